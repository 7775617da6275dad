package endure

import (
	"cmp"
	"context"

	"github.com/ssdsim/ssdsim/ftl"
	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
)

// A scaled-down drive spreads its wear as the real one does, but a write does not cost it the same.
// Its open blocks are a larger part of its spare, a log or a hot zone fills only a few of its blocks,
// and its checkpoints are smaller. None of that takes a life to show. So both drives run the start of
// the workload, and the life is corrected by the difference.

const (
	// calibrationShare is the most that the real drive's run may add to the budget.
	calibrationShare = 0.27
	// A run programs every page between leastCycles and mostCycles times. The first half only settles the drive.
	leastCycles = 16
	mostCycles  = 32
	// modelRuns is the most runs of the model. One is short, and differs from the next by a few percent.
	modelRuns = 16
)

// calibration is what the same workload cost the real drive and the model. It is zero at full size.
type calibration struct {
	Real, Model cost
	Programs    uint64 // that it took to find out
}

// cost is the firmware's work for an amount of host writes.
type cost struct {
	Bytes    uint64
	Counters ftl.Counters
	Spared   float64 // the erases' worth of wear that those of the SLC cache did not cost
}

// erasesPerByte leaves out levelling and scrubbing, which come with wear and with time.
func (c *cost) erasesPerByte() float64 {
	return (float64(c.Counters.Erases-c.Counters.MoveErases) - c.Spared) / float64(c.Bytes)
}

// sparedWear returns by how many erases the SLC cache has worn the chip less than its own count, in so many host programs.
func sparedWear(p *profile.Profile, hostPrograms uint64) float64 {
	if !p.HasSLCCache() {
		return 0
	}
	n := &p.NAND
	erases := float64(hostPrograms) / float64(n.SLCPages())
	return float64(erases * (1 - min(float64(n.RatedCycles)/float64(n.SLCRatedCycles), 1)))
}

func (c *calibration) measured() bool {
	return c.Real.erasesPerByte() > 0 && c.Model.erasesPerByte() > 0
}

// bytesScale returns the bytes that the real drive takes for each of the model's, at the cost of as many erases.
func (c *calibration) bytesScale() float64 {
	if !c.measured() {
		return 1
	}
	return c.Model.erasesPerByte() / c.Real.erasesPerByte()
}

// correct adds to the programs of each cause what the real drive does beyond the model in so many bytes of writes.
func (c *calibration) correct(counters *ftl.Counters, bytes float64) {
	if !c.measured() {
		return
	}
	adjust := func(programs *uint64, onReal, onModel uint64) {
		perByte := float64(onReal)/float64(c.Real.Bytes) - float64(onModel)/float64(c.Model.Bytes)
		*programs = uint64(max(0, float64(*programs)+float64(perByte*bytes)))
	}
	onReal, onModel := &c.Real.Counters, &c.Model.Counters
	adjust(&counters.HostPrograms, onReal.HostPrograms, onModel.HostPrograms)
	adjust(&counters.GCPrograms, onReal.GCPrograms, onModel.GCPrograms)
	adjust(&counters.MetadataPrograms, onReal.MetadataPrograms, onModel.MetadataPrograms)
	adjust(&counters.PaddingPrograms, onReal.PaddingPrograms, onModel.PaddingPrograms)
	adjust(&counters.FoldPrograms, onReal.FoldPrograms, onModel.FoldPrograms)
	adjust(&counters.ForcedFoldPrograms, onReal.ForcedFoldPrograms, onModel.ForcedFoldPrograms)

	// Each is a part of the one before, whatever the corrections.
	counters.FoldPrograms = min(counters.FoldPrograms, counters.GCPrograms)
	counters.ForcedFoldPrograms = min(counters.ForcedFoldPrograms, counters.FoldPrograms)
}

// calibrate compares the plan's model with the real drive. If even a short run of that is too dear,
// the largest drive that is not stands in for it. The seeds are fixed, so that a life has the same
// answer alone as among others.
func (s *Study) calibrate(ctx context.Context, p plan) (calibration, error) {
	var c calibration
	budget := calibrationShare * cmp.Or(s.budget, defaultBudget)
	full := s.fullSize()
	if s.Profile.IsHybrid() && p.ratio < 1 {
		return s.calibrateLogs(ctx, p, uint64(budget/2))
	}
	reference, err := s.scaledDown(max(budget/leastCycles/float64(full.pages()), p.ratio))
	if err != nil {
		return c, err
	}
	if reference.pages() <= p.pages() {
		return c, nil // there is nothing larger to learn from
	}
	cycles := min(max(uint64(budget)/reference.pages(), leastCycles), mostCycles)

	c.Programs, err = s.measure(ctx, trial{model: reference, programs: cycles * reference.pages(), progress: s.Progress}, &c.Real)
	if err != nil {
		return c, err
	}
	for seed := range min(modelRuns, reference.pages()/p.pages()) {
		spent, err := s.measure(ctx, trial{model: p.model, programs: cycles * p.pages(), seed: seed}, &c.Model)
		if err != nil {
			return c, err
		}
		c.Programs += spent
	}
	return c, nil
}

// calibrateLogs compares the plan's model with a real drive that has the log-block firmware. That is steady as soon
// as its logs are open, so a short run at full size will do. A small drive's writes would too often find a log open.
func (s *Study) calibrateLogs(ctx context.Context, p plan, programs uint64) (c calibration, err error) {
	onReal, err := s.measure(ctx, trial{model: s.fullSize(), programs: programs, progress: s.Progress}, &c.Real)
	if err != nil {
		return c, err
	}
	onModel, err := s.measure(ctx, trial{model: p.model, programs: programs}, &c.Model)
	c.Programs = onReal + onModel
	return c, err
}

// trial is one short run of a calibration.
type trial struct {
	model
	programs uint64
	seed     uint64
	progress run.Progress
}

// measure runs a trial on a filled drive, adds its second half to total, and returns all its programs.
func (s *Study) measure(ctx context.Context, t trial, total *cost) (spent uint64, err error) {
	// Failures belong to the life. Here they could only cut the run short.
	ageless, err := t.profile.With("nand.rated_cycles=10000000", "nand.failure_rate=0", "nand.failure_age=0")
	if err != nil {
		return 0, err
	}
	d, err := drive.New(ageless, drive.Options{Seed: t.seed})
	if err != nil {
		return 0, err
	}
	if _, err := run.Precondition(ctx, d, run.Filled, t.progress); err != nil {
		return 0, err
	}
	stream, err := t.workload.Open(ctx, s.activeSectors(t.profile), t.seed)
	if err != nil {
		return 0, err
	}
	defer stream.Close()

	p := player{drive: d, cutsPasses: s.rough}
	p.reset()
	counters, programs := &d.Flash.Counters, t.programs
	var settled cost // at half time
	err = p.play(ctx, stream, programs, func() bool {
		if counters.Programs() <= programs/2 {
			settled = cost{Bytes: p.bytes, Counters: *counters}
		}
		t.progress.Report("calibrating", min(float64(counters.Programs())/float64(programs), 1))
		return d.Flash.FTL.ReadOnly() == nil
	})
	total.Bytes += p.bytes - settled.Bytes
	total.Counters = combine(total.Counters, since(settled.Counters, *counters), 1, 1)
	total.Spared = sparedWear(t.profile, total.Counters.HostPrograms)
	return counters.Programs(), err
}
