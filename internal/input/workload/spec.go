package workload

import (
	"fmt"
	"math"
	"strings"

	"github.com/ssdsim/ssdsim/internal/input/units"
	"github.com/ssdsim/ssdsim/media"
)

// MaxRequestBytes is the size of the largest request that a workload may give.
const MaxRequestBytes = 1 << 30

// Spec describes a job in fio's terms. Sizes are in bytes.
type Spec struct {
	RW           string // read, write, trim, randread, randwrite, randtrim, rw, readwrite or randrw
	BlockSize    int64
	Offset       int64  // where the region starts
	Size         int64  // the region's length; 0 reaches the end of the drive
	IOSize       int64  // how much to transfer, rounded up to whole blocks; 0 is the region's whole blocks
	ReadPercent  int    // the share of reads in rw and randrw
	Fsync        int    // writes between flushes; 0 never flushes
	Distribution string // random (or empty), zipf:THETA, pareto:POWER or zoned:ACCESS/SIZE:...
	Endless      bool   // ignore IOSize and never end
}

// pattern is what a value of --rw stands for.
type pattern struct {
	name          string
	op            media.Op // in a mix, the operation that is not a read
	random, mixed bool
}

var patterns = []pattern{
	{name: "read", op: media.Read},
	{name: "write", op: media.Write},
	{name: "trim", op: media.Trim},
	{name: "randread", op: media.Read, random: true},
	{name: "randwrite", op: media.Write, random: true},
	{name: "randtrim", op: media.Trim, random: true},
	{name: "rw", op: media.Write, mixed: true},
	{name: "readwrite", op: media.Write, mixed: true},
	{name: "randrw", op: media.Write, random: true, mixed: true},
}

func findPattern(name string) (pattern, error) {
	var names []string
	for _, p := range patterns {
		if strings.EqualFold(p.name, strings.TrimSpace(name)) {
			return p, nil
		}
		names = append(names, p.name)
	}
	return pattern{}, fmt.Errorf("--rw %q: must be one of %s", name, strings.Join(names, ", "))
}

// region is the part of the drive that a job touches, cut into blocks.
type region struct {
	first        media.LBA
	blocks       uint64
	blockSectors uint32
}

func (s Spec) region(driveSectors uint64) (region, error) {
	const sector = media.SectorSize
	drive := int64(min(driveSectors, math.MaxInt64/sector)) * sector
	if s.Offset < 0 || s.Offset >= drive || s.Offset%sector != 0 {
		return region{}, fmt.Errorf("--offset %s: must be a multiple of 512 below the drive's size, %s",
			units.Size(s.Offset), units.Size(drive))
	}
	size := drive - s.Offset
	if s.Size < 0 || s.Size > size {
		return region{}, fmt.Errorf("--size %s: must be at most %s, which reaches the end of the drive",
			units.Size(s.Size), units.Size(size))
	}
	if s.Size != 0 {
		size = s.Size
	}
	if s.BlockSize < sector || s.BlockSize > MaxRequestBytes || s.BlockSize%sector != 0 {
		return region{}, fmt.Errorf("--bs %s: must be a multiple of 512 from 512 to %s",
			units.Size(s.BlockSize), units.Size(MaxRequestBytes))
	}
	if s.BlockSize > size {
		return region{}, fmt.Errorf("--bs %s: must be at most %s, the region that --offset and --size leave",
			units.Size(s.BlockSize), units.Size(size))
	}
	return region{media.LBA(s.Offset / sector), uint64(size / s.BlockSize), uint32(s.BlockSize / sector)}, nil
}

func (s Spec) checkCounts() error {
	switch {
	case s.IOSize < 0:
		return fmt.Errorf("--io-size %s: must be 0 or more", units.Size(s.IOSize))
	case s.ReadPercent < 0 || s.ReadPercent > 100:
		return fmt.Errorf("--rwmixread %d: must be from 0 to 100", s.ReadPercent)
	case s.Fsync < 0:
		return fmt.Errorf("--fsync %d: must be 0 or more", s.Fsync)
	}
	return nil
}
