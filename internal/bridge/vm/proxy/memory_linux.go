package proxy

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"

	"golang.org/x/sys/unix"

	"github.com/ssdsim/ssdsim/internal/bridge/vm/pci"
)

// memory is the guest's RAM, mapped from the files that QEMU shares.
type memory struct {
	pci.Map
	mappings [][]byte
}

// remap replaces the map. The body is 8 addresses, 8 sizes and 8 offsets, of which one for each file counts.
func (m *memory) remap(body []byte, files []int) error {
	if err := m.unmap(); err != nil {
		return err
	}
	for i, fd := range files[:min(len(files), maxRegions)] {
		field := func(n int) uint64 { return binary.LittleEndian.Uint64(body[8*(n*maxRegions+i):]) }
		if err := m.add(fd, field(0), field(1), field(2)); err != nil {
			return fmt.Errorf("mapping the guest's memory: %w", err)
		}
	}
	return nil
}

func (m *memory) add(fd int, address, size, offset uint64) error {
	var info unix.Stat_t
	if err := unix.Fstat(fd, &info); err != nil || size == 0 {
		return err
	}
	// A page beyond the end of the file would fault.
	if limit := min(uint64(info.Size), math.MaxInt); offset > limit || size > limit-offset {
		return fmt.Errorf("%d bytes from %d on lie outside a file of %d", size, offset, info.Size)
	}
	slack := offset % uint64(unix.Getpagesize()) // a mapping must begin on a page
	mapping, err := unix.Mmap(fd, int64(offset-slack), int(slack+size), unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED)
	if err != nil {
		return err
	}
	m.mappings = append(m.mappings, mapping)
	m.Map = append(m.Map, pci.Region{Address: address, Bytes: mapping[slack:]})
	return nil
}

func (m *memory) unmap() (err error) {
	for _, mapping := range m.mappings {
		err = errors.Join(err, unix.Munmap(mapping))
	}
	*m = memory{}
	return err
}
