package drive

import (
	"errors"

	"github.com/ssdsim/ssdsim/internal/host"
	"github.com/ssdsim/ssdsim/media"
)

// ReadAround reads a range into dst, which may be nil, and calls lost for each sector that cannot be read.
func (d *Drive) ReadAround(dst []byte, lba media.LBA, sectors uint32, lost func(media.LBA)) error {
	data := media.Data{Bytes: dst}
	err := d.Do(&host.Request{Op: media.Read, LBA: lba, Sectors: sectors, Data: data})
	switch half := sectors / 2; {
	case !errors.Is(err, media.ErrUncorrectable):
		return err
	case sectors == 1:
		lost(lba)
		return nil
	default:
		if err := d.ReadAround(data.Slice(0, half).Bytes, lba, half, lost); err != nil {
			return err
		}
		return d.ReadAround(data.Slice(half, sectors-half).Bytes, lba+media.LBA(half), sectors-half, lost)
	}
}

// Scan reads the whole drive for errors. It stops early when going, which is told the share done, returns an error.
func (d *Drive) Scan(lost func(media.LBA), going func(done float64) error) (err error) {
	const step = 1 << 16
	for lba, end := uint64(0), d.Host.Sectors(); lba < end && err == nil; lba += step {
		if err = going(float64(lba) / float64(end)); err == nil {
			err = d.ReadAround(nil, media.LBA(lba), uint32(min(step, end-lba)), lost)
		}
	}
	return err
}
