package powercut

import (
	"maps"
	"slices"

	"github.com/ssdsim/ssdsim/media"
)

// The sizes, in sectors, that decide how much of a drive a check reads.
const (
	smallDisk = 64 << 20 / media.SectorSize  // up to which even the unwritten sectors of a disk are read
	largeSSD  = 128 << 30 / media.SectorSize // beyond which one check of all would take many minutes
	sampled   = 1 << 30 / media.SectorSize   // of such an SSD
)

const sampledWarning = "the drive is too large to read whole after each cut, so each check reads what the workload wrote and 1 GiB " +
	"spread over the rest; with --set capacity=16MiB it reads all, and far more cuts fit in the time"

// leavesToCheck returns the first sector of each leaf that a check reads, in order. That is all of a small drive.
// A large disk moves no data of its own accord, so what was written is enough. A large SSD adds an even sample.
func (o *oracle) leavesToCheck(sectors media.LBA, isDisk bool) []media.LBA {
	bases := slices.Collect(maps.Keys(o.leaves))
	step := media.LBA(leafSectors)
	switch {
	case isDisk && sectors > smallDisk:
		slices.Sort(bases)
		return bases
	case sectors > largeSSD:
		step *= sectors / sampled
	}
	for base := media.LBA(0); base < sectors; base += step {
		bases = append(bases, base)
	}
	slices.Sort(bases)
	return slices.Compact(bases)
}
