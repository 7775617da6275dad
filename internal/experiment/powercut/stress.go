package powercut

import (
	"io"

	"github.com/ssdsim/ssdsim/internal/base/detmath"
	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/input/workload"
	"github.com/ssdsim/ssdsim/media"
)

// UseStress gives a job the built-in workload, which keeps only the size, the amount and the depth.
// Unless keepState is set, the drive begins in steady state, so that its collector is busy.
// A large one would take too long to get there, and is only filled.
func UseStress(job *run.Job, keepState bool) {
	job.Workload.Spec.RW = ""
	switch {
	case keepState:
	case job.Profile.Medium == profile.Flash && job.Profile.ATA.Sectors > largeSSD:
		job.Precondition = run.Filled
	default:
		job.Precondition = run.Steady
	}
}

// stress is the workload for a user who gives none: mostly small writes at any alignment, half of them
// to a hot eighth, among flushes, FUA writes, reads and trims.
type stress struct {
	random  detmath.Rand
	sectors uint64
	left    int64 // bytes to write
}

// The stress's requests by kind, in percent. The rest are plain writes.
const (
	flushPercent = 6
	readPercent  = 8
	trimPercent  = 2
	fuaPercent   = 3
)

// longestRequests is the bounds, in sectors, of which each request draws one.
var longestRequests = [...]uint64{8, 8, 8, 16, 16, 32, 64, 160}

func (s *stress) Next(r *workload.Request) error {
	if s.left <= 0 {
		return io.EOF
	}
	lba, sectors := s.drawRange()
	*r = workload.Request{Op: media.Write, LBA: media.LBA(lba), Sectors: uint32(sectors)}
	switch percentile := s.random.Below(100); {
	case percentile < flushPercent:
		*r = workload.Request{Op: media.Flush}
	case percentile < flushPercent+readPercent:
		r.Op = media.Read
	case percentile < flushPercent+readPercent+trimPercent:
		r.Op = media.Trim
	default:
		r.FUA = percentile < flushPercent+readPercent+trimPercent+fuaPercent
		s.left -= int64(sectors) * media.SectorSize
	}
	return nil
}

func (s *stress) drawRange() (lba, sectors uint64) {
	longest := longestRequests[s.random.Below(uint64(len(longestRequests)))]
	sectors = min(1+s.random.Below(longest), s.sectors)
	region := s.sectors
	if hot := s.random.Below(2) == 1; hot {
		region = max(region/8, sectors)
	}
	lba = s.random.Below(region - sectors + 1)
	if aligned := s.random.Below(2) == 0; aligned {
		const chunk = media.ChunkSectors
		sectors = max(sectors/chunk*chunk, min(chunk, s.sectors))
		lba = min(lba/chunk*chunk, s.sectors-sectors)
	}
	return lba, sectors
}
