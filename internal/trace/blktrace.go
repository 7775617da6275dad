package trace

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/ssdsim/ssdsim/media"
)

// A record is Linux's struct blk_io_trace, in the byte order of the machine that wrote it:
//
//	0 magic   4 sequence   8 time (ns)   16 sector   24 bytes   28 action
//	32 pid   36 device   40 cpu   44 error   46 length of the payload that follows
const (
	blkRecordBytes = 48
	blkMagic       = 0x65617400 // the low byte is the version
	blkVersion     = 7
)

// The categories in an action's high half.
const (
	blkWrite       = 1 << (16 + 1)
	blkFlush       = 1 << (16 + 2)
	blkPassThrough = 1 << (16 + 9)
	blkNotify      = 1 << (16 + 10)
	blkDiscard     = 1 << (16 + 13)
	blkFUA         = 1 << (16 + 15)
)

// blkStages goes by an action's low byte.
var blkStages = [256]stage{1: queued, 7: issued, 8: completed}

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
	b, err := d.in.Peek(blkRecordBytes)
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
	if magic := d.order.Uint32(b); magic != blkMagic|blkVersion {
		return fmt.Errorf("the record begins with %#x, not the %#x of blktrace version %d", magic, blkMagic|blkVersion, blkVersion)
	}
	if err := d.decode(b, r); err != nil {
		return err
	}
	if _, err = d.in.Discard(blkRecordBytes + int(d.order.Uint16(b[46:]))); errors.Is(err, io.EOF) {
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

func (d *blktraceDecoder) decode(b []byte, r *record) error {
	*r = record{time: stamp{whole: d.order.Uint64(b[8:])}, unit: uint64(d.order.Uint32(b[36:]))}
	action := d.order.Uint32(b[28:])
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
