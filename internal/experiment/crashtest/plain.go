package crashtest

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/internal/device/host"
	"github.com/ssdsim/ssdsim/media"
)

const (
	regionSectors = 2048
	holeBytes     = 64 << 10
	// poison fills an unreadable sector. A file cannot fail a read, and zeros might pass for good data.
	poison = "UNREADABLE SECT\n"
)

// regionSet is the 1 MiB regions of a drive that may hold data, by first sector. Nil is all of it.
type regionSet map[media.LBA]bool

func (w regionSet) note(r *host.Request) {
	if w != nil && r.Op == media.Write {
		for lba := r.LBA - r.LBA%regionSectors; lba < r.LBA+media.LBA(r.Sectors); lba += regionSectors {
			w[lba] = true
		}
	}
}

// writePlain gives a command the sectors of a drive without power as a sparse file, and a list of those
// that cannot be read. It reports whether there are any.
func (env *environment) writePlain(ctx context.Context, d *drive.Drive, written regionSet) (unreadable bool, err error) {
	if err := d.PowerOn(); err != nil {
		return false, err
	}
	file, err := os.Create(env.path("plain.img"))
	if err != nil {
		return false, err
	}
	defer func() { err = errors.Join(err, file.Close()) }()
	var list []byte
	buffer := make([]byte, regionSectors*media.SectorSize)
	end := media.LBA(d.Sectors())
	for base := media.LBA(0); base < end; base += regionSectors {
		if written != nil && !written[base] {
			continue
		}
		sectors := uint32(min(regionSectors, end-base))
		data := buffer[:sectors*media.SectorSize]
		err := d.ReadAround(data, base, sectors, func(lba media.LBA) {
			copy(data[(lba-base)*media.SectorSize:], bytes.Repeat([]byte(poison), media.SectorSize/len(poison)))
			list = fmt.Appendln(list, lba)
		})
		writeErr := writeSparse(file, data, int64(base)*media.SectorSize)
		if err := errors.Join(err, ctx.Err(), writeErr); err != nil {
			return false, err
		}
	}
	env.set(envImage, file.Name())
	env.set(envUnreadable, env.path("unreadable"))
	return len(list) > 0, errors.Join(file.Truncate(d.Bytes()), os.WriteFile(env.path("unreadable"), list, 0o600))
}

func writeSparse(file *os.File, data []byte, offset int64) error {
	for at := 0; at < len(data); at += holeBytes {
		if piece := data[at:min(at+holeBytes, len(data))]; bytes.Count(piece, []byte{0}) < len(piece) {
			if _, err := file.WriteAt(piece, offset+int64(at)); err != nil {
				return err
			}
		}
	}
	return nil
}
