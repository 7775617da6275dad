package powercut

import (
	"io"

	"github.com/ssdsim/ssdsim/internal/base/detmath"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/input/workload"
	"github.com/ssdsim/ssdsim/media"
)

// UseStress gives a job the built-in workload, which keeps only the size, the amount and the depth.
// Unless keepState is set, the drive begins in steady state, so that its collector is busy.
func UseStress(job *run.Job, keepState bool) {
	job.Workload.Spec.RW = ""
	if !keepState {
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

func (s *stress) Next(r *workload.Request) error {
	if s.left <= 0 {
		return io.EOF
	}
	random := &s.random
	n := 1 + random.Below([...]uint64{8, 8, 8, 16, 16, 32, 64, 160}[random.Below(8)])
	n = min(n, s.sectors)
	lba := random.Below(max(s.sectors>>(3*random.Below(2)), n) - n + 1)
	if random.Below(2) == 0 {
		lba, n = lba&^7, max(n&^7, min(8, s.sectors))
		lba = min(lba, s.sectors-n)
	}
	*r = workload.Request{Op: media.Write, LBA: media.LBA(lba), Sectors: uint32(n)}
	switch dice := random.Below(100); {
	case dice < 6:
		*r = workload.Request{Op: media.Flush}
	case dice < 14:
		r.Op = media.Read
	case dice < 16:
		r.Op = media.Trim
	default:
		r.FUA = dice < 19
		s.left -= int64(n) * media.SectorSize
	}
	return nil
}
