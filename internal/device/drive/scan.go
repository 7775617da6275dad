package drive

import (
	"errors"

	"github.com/ssdsim/ssdsim/internal/device/host"
	"github.com/ssdsim/ssdsim/media"
)

// ReadAround reads a range into dst, which may be nil, and calls lost for each sector that cannot be read.
//
// The reads shrink at each error and grow again after each success, so a stretch of unreadable
// sectors costs one read for each.
func (d *Drive) ReadAround(dst []byte, lba media.LBA, sectors uint32, lost func(media.LBA)) error {
	data := media.Data{Bytes: dst}
	step := sectors
	for done := uint32(0); done < sectors; {
		step = min(step, sectors-done)
		first := lba + media.LBA(done)
		err := d.Do(&host.Request{Op: media.Read, LBA: first, Sectors: step, Data: data.Slice(done, step)})
		switch {
		case err == nil:
			done += step
			step *= 2
		case !errors.Is(err, media.ErrUncorrectable):
			return err
		case step == 1:
			lost(first)
			done++
		default:
			step /= 2
		}
	}
	return nil
}

// Scan reads the whole drive for errors. It stops early when going, which is told the share done, returns an error.
func (d *Drive) Scan(lost func(media.LBA), going func(done float64) error) (err error) {
	const step = 1 << 16
	for lba, end := uint64(0), d.sectors; lba < end && err == nil; lba += step {
		err = going(float64(lba) / float64(end))
		if err == nil {
			err = d.ReadAround(nil, media.LBA(lba), uint32(min(step, end-lba)), lost)
		}
	}
	return err
}
