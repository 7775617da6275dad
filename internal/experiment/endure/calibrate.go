package endure

import (
	"context"
	"math"

	"github.com/ssdsim/ssdsim/ftl"
)

// A scaled-down drive spreads its wear as the real one does, but a write does not cost it the same.
// Its open blocks are a larger part of its spare, a log or a hot zone fills only a few of its blocks,
// and its checkpoints are smaller. None of that takes a life to show. So the model and a reference, which is as
// near the real drive as the budget allows, both run the start of the workload, and the life is corrected by the difference.

const (
	// modelRuns is the most trials of the model. One is short, and differs from the next by a few percent.
	modelRuns = 16
	// worthwhile is how many times the model's size a reference must be to teach anything.
	worthwhile = 1.3
)

// calibration is what the same workload cost the reference and the model. Both are zero if the model is the real drive.
type calibration struct {
	Real, Model cost
	Programs    uint64  // that it took to find out
	played      float64 // the share of a recording that the best of them played; 0 is all that mattered
	isBehind    bool    // it did not keep up with the workload
}

func (c *calibration) measured() bool { return c.Real.Worn > 0 && c.Model.Worn > 0 }

// bytesScale returns the bytes that the real drive takes for each of the model's, at the cost of as much wear.
func (c *calibration) bytesScale() float64 {
	if !c.measured() {
		return 1
	}
	return c.Model.wearPerByte() / c.Real.wearPerByte()
}

// How many times more or less than its trial's cost a model's writes may come to, as its data settles.
const (
	mostSettling           = 1.35
	mostSequentialSettling = 1.03 // large writes have settled by the end of a trial
)

// excessWear returns how many times more a model's writes have worn it than settling explains. A model has only a stripe or two of
// spare, so it can tip: collection copies sequential data that is about to be overwritten, and the order never comes back.
// The real drive has the room to recover, so that wear does not count. It is below 1 if only the trial tipped.
func (l *life) excessWear() float64 {
	c, h := &l.plan.calibration, &l.load.habits
	if l.plan.ratio == 1 || !c.measured() {
		return 1
	}
	most := mostSettling
	if h.writesLarge() {
		most = mostSequentialSettling
	}
	counters := l.counters()
	wearPerByte := wornBytes(l.plan.profile, &counters) / max(l.written(), 1)
	drift := wearPerByte / c.Model.wearPerByte()
	if drift == 0 {
		return 1
	}
	return drift / min(max(drift, 1/most), most)
}

// correct adds to the programs of each cause what the real drive does beyond the model in so many bytes of writes.
// If the model has tipped, they are the reference's alone.
func (c *calibration) correct(counters *ftl.Counters, bytes float64, hasTipped bool) {
	if !c.measured() {
		return
	}
	adjust := func(programs *uint64, onReal, onModel uint64) {
		realRate, modelRate := float64(onReal)/float64(c.Real.Bytes), float64(onModel)/float64(c.Model.Bytes)
		switch {
		case hasTipped:
			*programs = uint64(realRate * bytes)
		case realRate < modelRate: // a difference could leave less than nothing
			*programs = uint64(float64(*programs) * realRate / modelRate)
		default:
			*programs += uint64((realRate - modelRate) * bytes)
		}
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

// calibrate compares the plan's model with a reference. The seeds are fixed, so that a life has the same answer alone as among others.
func (s *Study) calibrate(ctx context.Context, p *plan) error {
	c := &p.calibration
	c.isBehind = p.pilot.isBehind()
	c.played = p.played
	if p.ratio == 1 && p.played == 0 {
		return nil
	}
	budget := s.budget(referenceBudget)
	if s.load.recording != nil && s.load.pattern == nil {
		budget *= recordingAllowance
	}
	reference, programs, err := s.largestTrial(s.drive, &p.pilot, budget)
	if err != nil {
		return err
	}
	onReal := p.pilot
	if float64(reference.pages()) < worthwhile*float64(p.pages()) && p.played == 0 {
		reference = p.model
		c.Model = p.pilot.cost
	} else {
		var spent uint64
		onReal, spent, err = s.try(ctx, &reference, programs, 0)
		if err != nil {
			return err
		}
		c.Programs += spent
	}
	onReal = onReal.asReal(&reference, s.drive)
	onReal.static = p.pilot.static
	c.Real = onReal.cost
	c.isBehind = onReal.isBehind()
	c.played = reference.played
	s.tellOf(onReal)
	if c.measured() {
		return nil // the model was its own reference
	}
	return s.tryModel(ctx, p)
}

// tryModel measures the plan's model as often as the pilot's budget allows.
func (s *Study) tryModel(ctx context.Context, p *plan) error {
	c := &p.calibration
	first := uint64(0)
	if p.ratio < 1 { // the pilot was of this very model
		c.Model = p.pilot.cost
		first = 1
	}
	runs := min(math.Floor(float64(s.budget(pilotBudget)/(2*p.pilot.work))), modelRuns)
	for seed := first; seed < max(uint64(runs), 1); seed++ {
		found, spent, err := s.try(ctx, &p.model, p.pilot.cycles*p.pages(), seed)
		if err != nil {
			return err
		}
		c.Model.add(&found.cost)
		c.Programs += spent
	}
	return nil
}
