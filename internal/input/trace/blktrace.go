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
	blkMagic      = 0x65617400 // the low byte is the version
	blkLeastBytes = 48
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

// blkStages goes by an action's low byte.
var blkStages = [256]stage{1: queued, 6: requeued, 7: issued, 8: completed}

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
	if d.records++; d.order == nil {
		if d.order = blkOrder(b); d.order == nil {
			return &mismatch{fmt.Sprintf("expected blktrace's magic number but found %s", quote(b[:min(len(b), 4)])), unsigned, 0}
		}
	}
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
	if b, err = d.in.Peek(layout.bytes); err == nil {
		err = d.decode(b, layout, r)
	}
	if err == nil {
		_, err = d.in.Discard(layout.bytes + int(d.order.Uint16(b[layout.payload:])))
	}
	if errors.Is(err, io.EOF) {
		return errCutShort
	}
	return err
}

func blkOrder(b []byte) binary.ByteOrder {
	for _, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
		if len(b) >= 4 && order.Uint32(b)&^0xff == blkMagic {
			return order
		}
	}
	return nil
}

func (d *blktraceDecoder) decode(b []byte, layout *blkLayout, r *record) error {
	*r = record{time: stamp{whole: d.order.Uint64(b[8:])}, unit: uint64(d.order.Uint32(b[layout.device:]))}
	action := d.order.Uint32(b[layout.action:])
	if layout.wideAction { // its high half tells zone commands and writes of zeroes from other writes
		action = uint32(d.order.Uint64(b[layout.action:]))
	}
	if r.stage = blkStages[byte(action)]; r.stage == 0 || action&(blkNotify|blkPassThrough) != 0 {
		r.stage = 0
		return nil
	}
	switch {
	case action&blkDiscard != 0:
		r.op = media.Trim
	case action&blkWrite != 0:
		r.op = media.Write
	}
	r.flushFirst, r.fua = action&blkFlush != 0, action&blkFUA != 0
	if r.size = uint64(d.order.Uint32(b[24:])); r.size == 0 {
		return nil // the sector of a flush means nothing
	}
	sector := d.order.Uint64(b[16:])
	if sector > maxAddressBytes/media.SectorSize {
		return fmt.Errorf("sector %d is beyond 64 PiB", sector)
	}
	r.offset = sector * media.SectorSize
	return nil
}
