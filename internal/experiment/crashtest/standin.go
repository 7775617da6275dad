package crashtest

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/ssdsim/ssdsim/internal/device/host"
	"github.com/ssdsim/ssdsim/media"
)

// standIn keeps a drive's sectors in a sparse file. It costs the same for any capacity, and simulates nothing.
type standIn struct {
	file    *os.File
	written regionSet
	zeros   []byte // one region of them
}

func newStandIn(scratch string) (*standIn, error) {
	file, err := os.Create(filepath.Join(scratch, "sectors"))
	if err != nil {
		return nil, err
	}
	return &standIn{file: file, written: regionSet{}, zeros: make([]byte, regionSectors*media.SectorSize)}, nil
}

func (s *standIn) do(r *host.Request) (err error) {
	data := r.Data.Bytes
	offset := int64(r.LBA) * media.SectorSize
	switch {
	case r.Op == media.Flush: // the power never fails
	case r.Op == media.Read:
		err = s.read(data, offset)
	case data == nil: // a trim too, since a loop device may send one to write zeros
		err = s.zero(r.LBA, r.LBA+media.LBA(r.Sectors))
	default:
		s.written.note(r)
		_, err = s.file.WriteAt(data, offset)
	}
	if err != nil {
		return fmt.Errorf("keeping the drive's data in $TMPDIR: %w", err)
	}
	return nil
}

func (s *standIn) read(data []byte, offset int64) error {
	n, err := s.file.ReadAt(data, offset)
	if errors.Is(err, io.EOF) {
		clear(data[n:])
		return nil
	}
	return err
}

// zero touches only the regions that hold data, so that mkfs may discard a terabyte.
func (s *standIn) zero(from, to media.LBA) error {
	for base := from - from%regionSectors; base < to; base += regionSectors {
		if !s.written[base] {
			continue
		}
		first := max(base, from)
		sectors := min(base+regionSectors, to) - first
		if _, err := s.file.WriteAt(s.zeros[:sectors*media.SectorSize], int64(first)*media.SectorSize); err != nil {
			return err
		}
	}
	return nil
}
