package ssdsim

import (
	"errors"
	"fmt"
	"io"

	"github.com/ssdsim/ssdsim/internal/device/host"
	"github.com/ssdsim/ssdsim/media"
)

// maxPiece is the most that one request moves.
const maxPiece = 32 << 20

// ReadAt implements [io.ReaderAt], at any alignment. After an unreadable sector, n counts the bytes before it.
func (d *Drive) ReadAt(p []byte, off int64) (n int, err error) {
	if off < 0 {
		return 0, fmt.Errorf("read at %d: %w", off, ErrOutOfRange)
	}
	want := p[:min(int64(len(p)), max(d.Size()-off, 0))]
	err = d.locked(func() error {
		n, err = d.pieces(want, off, maxPiece, d.readPiece)
		if errors.Is(err, ErrUncorrectable) {
			var more int
			more, err = d.pieces(want[n:], off+int64(n), media.SectorSize, d.readPiece)
			n += more
		}
		return err
	})
	if err == nil && n < len(p) {
		err = io.EOF
	}
	return n, err
}

// WriteAt implements [io.WriterAt]. A part of a sector is written as an operating system would: by
// reading the sector and writing it back.
func (d *Drive) WriteAt(p []byte, off int64) (n int, err error) {
	if err := d.check("write", off, int64(len(p))); err != nil {
		return 0, err
	}
	err = d.locked(func() error {
		n, err = d.pieces(p, off, maxPiece, d.writePiece)
		return err
	})
	return n, err
}

// Trim tells the drive that the whole sectors in a range are unused; they then read as zeros.
// On a drive with ftl.trim=false nothing happens, and [Drive.DroppedTrims] counts the call.
func (d *Drive) Trim(off, length int64) error {
	if err := d.check("trim", off, length); err != nil {
		return err
	}
	return d.locked(func() (err error) {
		if d.drive.Host != nil && !d.drive.Host.Trims() {
			d.droppedTrims++
		}
		lba, end := (off+media.SectorSize-1)/media.SectorSize, (off+length)/media.SectorSize
		for ; lba < end && err == nil; lba += 1 << 30 {
			err = d.do(&host.Request{Op: media.Trim, LBA: media.LBA(lba), Sectors: uint32(min(end-lba, 1<<30))})
		}
		return err
	})
}

// DroppedTrims counts the calls of Trim that did nothing, since the drive lacks the command.
func (d *Drive) DroppedTrims() int {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.droppedTrims
}

// do runs a request for the caller.
func (d *Drive) do(r *host.Request) error {
	d.noteCall()
	if h := d.drive.Host; h != nil && (r.Op == media.Write || r.Op == media.Trim && h.Trims()) {
		d.changes++
	}
	return d.drive.Do(r)
}

func (d *Drive) check(what string, off, length int64) error {
	size := d.Size()
	if off < 0 || length < 0 || length > size-off {
		return fmt.Errorf("%s of %d bytes at %d: %w, which has %d bytes", what, length, off, ErrOutOfRange, size)
	}
	return nil
}

// pieces cuts p into runs of whole sectors and parts of single sectors, and returns how much do took.
func (d *Drive) pieces(p []byte, off int64, most int, do func(p []byte, off int64) error) (n int, err error) {
	for n < len(p) {
		at, size := off+int64(n), min(len(p)-n, most)
		if within := int(at % media.SectorSize); within > 0 || size < media.SectorSize {
			size = min(size, media.SectorSize-within)
		} else {
			size -= size % media.SectorSize
		}
		if err := do(p[n:n+size], at); err != nil {
			return n, err
		}
		n += size
	}
	return n, nil
}

func (d *Drive) transfer(op media.Op, sectors []byte, off int64) error {
	r := host.Request{Op: op, LBA: media.LBA(off / media.SectorSize), Sectors: uint32(len(sectors) / media.SectorSize), Data: media.Data{Bytes: sectors}}
	err := d.do(&r)
	if err != nil && !errors.Is(err, ErrPowerLost) {
		return fmt.Errorf("%s at sector %d: %w", op, r.LBA, err)
	}
	return err
}

func (d *Drive) readPiece(p []byte, off int64) error {
	if len(p) >= media.SectorSize {
		return d.transfer(media.Read, p, off)
	}
	sector := make([]byte, media.SectorSize)
	err := d.transfer(media.Read, sector, off)
	copy(p, sector[off%media.SectorSize:])
	return err
}

func (d *Drive) writePiece(p []byte, off int64) error {
	if len(p) >= media.SectorSize {
		return d.transfer(media.Write, p, off)
	}
	sector := make([]byte, media.SectorSize)
	if err := d.transfer(media.Read, sector, off); err != nil {
		return err
	}
	copy(sector[off%media.SectorSize:], p)
	return d.transfer(media.Write, sector, off)
}
