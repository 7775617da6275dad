package trace

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/ssdsim/ssdsim/media"
)

// A record is Linux's struct blk_io_trace or blk_io_trace2, in the byte order of the machine that wrote it.
// Both begin
//
//	0 magic   4 sequence   8 time (ns)   16 sector   24 bytes
//
// and are followed by a payload.
const (
	blkMagic       = 0x65617400 // the low byte is the version
	blkVersionMask = 0xff
	blkLeastBytes  = 48

	blkTimeAt   = 8
	blkSectorAt = 16
	blkBytesAt  = 24
)

// blkLayout is a version's size, and where it has the action, the device and the payload's length.
type blkLayout struct {
	bytes, action, device, payload int
	wideAction                     bool
}

var (
	blkVersion7 = blkLayout{bytes: blkLeastBytes, action: 28, device: 36, payload: 46}
	blkVersion8 = blkLayout{bytes: 64, action: 32, device: 40, payload: 50, wideAction: true}
)

// The categories, which begin at bit 16 of an action.
const (
	blkWrite       = 1 << (16 + 1)
	blkFlush       = 1 << (16 + 2)
	blkPassThrough = 1 << (16 + 9)
	blkNotify      = 1 << (16 + 10)
	blkDiscard     = 1 << (16 + 13)
	blkFUA         = 1 << (16 + 15)
)

// blkActions goes by an action's low byte.
var blkActions = [256]traceAction{1: queued, 6: requeued, 7: issued, 8: completed}

var errCutShort = errors.New("the file ends inside this record")

// blktraceDecoder gives every event of one binary file.
type blktraceDecoder struct {
	in      *bufio.Reader
	order   binary.ByteOrder // nil until the first record
	records int
}

func openBlktrace(r io.Reader) decoder { return &blktraceDecoder{in: bufio.NewReaderSize(r, 32<<10)} }

func (d *blktraceDecoder) line() int { return d.records }

func (d *blktraceDecoder) next(r *record) error {
	b, err := d.in.Peek(blkLeastBytes)
	if err != nil && (len(b) == 0 || !errors.Is(err, io.EOF)) {
		return err
	}
	d.records++
	if d.order == nil {
		d.order = blkOrder(b)
		if d.order == nil {
			cause := fmt.Sprintf("expected blktrace's magic number but found %s", quote(b[:min(len(b), 4)]))
			return &mismatch{cause: cause, closeness: noSignature}
		}
	}
	// The magic number is looked at first, so that a short file of another format is not called a truncated trace.
	if err != nil {
		return errCutShort
	}
	layout := &blkVersion7
	switch magic := d.order.Uint32(b); magic {
	case blkMagic | 7:
	case blkMagic | 8:
		layout = &blkVersion8
	default:
		return fmt.Errorf("the record begins with %#x, not the %#x or %#x of blktrace version 7 or 8", magic, blkMagic|7, blkMagic|8)
	}
	err = d.readRecord(layout, r)
	if errors.Is(err, io.EOF) {
		return errCutShort
	}
	return err
}

// readRecord decodes the next record, and skips its payload.
func (d *blktraceDecoder) readRecord(layout *blkLayout, r *record) error {
	b, err := d.in.Peek(layout.bytes)
	if err != nil {
		return err
	}
	if err := d.decode(b, layout, r); err != nil {
		return err
	}
	payloadBytes := int(d.order.Uint16(b[layout.payload:]))
	_, err = d.in.Discard(layout.bytes + payloadBytes)
	return err
}

func blkOrder(b []byte) binary.ByteOrder {
	for _, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
		if len(b) >= 4 && order.Uint32(b)&^blkVersionMask == blkMagic {
			return order
		}
	}
	return nil
}

func (d *blktraceDecoder) decode(b []byte, layout *blkLayout, r *record) error {
	*r = record{time: timestamp{whole: d.order.Uint64(b[blkTimeAt:])}, unit: uint64(d.order.Uint32(b[layout.device:]))}
	action := d.order.Uint32(b[layout.action:])
	if layout.wideAction { // its high half tells zone commands and writes of zeroes from other writes
		action = uint32(d.order.Uint64(b[layout.action:]))
	}
	kind := blkActions[byte(action)]
	if kind == 0 || action&(blkNotify|blkPassThrough) != 0 {
		return nil
	}
	r.action = kind
	switch {
	case action&blkDiscard != 0:
		r.op = media.Trim
	case action&blkWrite != 0:
		r.op = media.Write
	}
	r.flushFirst = action&blkFlush != 0
	r.fua = action&blkFUA != 0
	r.size = uint64(d.order.Uint32(b[blkBytesAt:]))
	if r.size == 0 {
		return nil // the sector of a flush means nothing
	}
	sector := d.order.Uint64(b[blkSectorAt:])
	if sector > maxAddressBytes/media.SectorSize {
		return fmt.Errorf("sector %d is beyond 64 PiB", sector)
	}
	r.offset = sector * media.SectorSize
	return nil
}
