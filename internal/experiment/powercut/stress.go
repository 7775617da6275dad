package powercut

import (
	"io"
	"time"

	"github.com/ssdsim/ssdsim/internal/base/detmath"
	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/input/workload"
	"github.com/ssdsim/ssdsim/media"
)

// UseStress gives a job the built-in workload, which keeps only the size, the amount and the depth.
// Unless keepState is set, the drive begins in steady state, so that its collector is busy.
// A large one begins empty, since real data over all of it would take many gigabytes of memory.
func UseStress(job *run.Job, keepState bool) {
	job.Workload.Spec.RW = ""
	switch {
	case keepState:
	case job.Profile.Medium == profile.Flash && job.Profile.ATA.Sectors > largeSSD:
		job.Precondition = run.Empty
	default:
		job.Precondition = run.Steady
	}
}

// stress is the workload for a user who gives none: mostly small writes at any alignment, half of them
// to a hot eighth, among flushes, FUA writes, reads and trims. On flash it also pauses, so that cuts fall in the idle work.
type stress struct {
	random  detmath.Rand
	sectors uint64
	left    int64 // bytes to write

	pauses      bool
	pauseRandom detmath.Rand // of its own, so that every drive gets the same requests
	idleAfter   media.Time   // of the drive, which every pause outlasts
}

// pause is what the stress returns in place of a request. The host lets its queue drain, and waits that long.
type pause media.Time

func (pause) Error() string { return "the workload pauses" }

// requestsPerPause is on average.
const requestsPerPause = 100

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
	if s.pauses && s.pauseRandom.Below(requestsPerPause) == 0 {
		return s.drawPause()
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

// drawPause leaves up to a second for the idle work. It favours less, so that requests often break in on that.
func (s *stress) drawPause() pause {
	longest := uint64(time.Second) >> s.pauseRandom.Below(8)
	return pause(s.idleAfter + media.Time(s.pauseRandom.Below(longest)))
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
