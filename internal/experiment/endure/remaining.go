package endure

import (
	"fmt"
	"math"
	"slices"

	"github.com/ssdsim/ssdsim/internal/input/units"
	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

// This file has what acceleration must do differently on the drive of an image.

const (
	// imageErases is the coarsest that the rest of a life may be. The blocks' unequal wear leaves less to correct by formula.
	imageErases = 128
	// harmlessFilling is the share of a drive's free flash that acceleration may fail to fill with data.
	harmlessFilling = 0.01
)

// leastErases returns the fewest of each block up to the first limit. A recording is played whole, since a sample
// of it would not cover the image's data as it does.
func (s *Study) leastErases(p *plan) float64 {
	r := s.load.recording
	if r == nil {
		return imageErases
	}
	flash := float64(p.pages()) * float64(p.profile.NAND.PageSize)
	return max(imageErases, passesInALife*float64(r.Whole.Written)*p.pilot.wearPerByte()/flash)
}

// keepAges lets the image's data keep its age on a clock that is to count pace times over.
// The chip works its ages out afresh only when the weight of an erase changes.
func keepAges(chip *nand.Chip, pace float64) {
	if pace > 1 {
		chip.Accelerate(nand.Acceleration{Cycles: 2, Pace: pace})
		chip.Accelerate(nand.Acceleration{Cycles: 1, Pace: pace})
	}
}

// filling follows how much of a drive holds data.
type filling struct {
	mapped   int // chunks, at the last look
	programs uint64
	isOver   bool
}

// isFilling reports whether the workload still adds so much data to an image that its writes will come to cost more.
// An accelerated life plays only some of the writes, and would never get there.
func (l *life) isFilling(programs uint64) bool {
	f := &l.filling
	if l.origin == nil || f.isOver {
		return false
	}
	if f.programs > 0 && programs < f.programs+l.plan.pages() {
		return true
	}
	mapped := l.ssd().FTL.Status().MappedChunks
	toCome := float64(l.drive.Bytes()/media.ChunkSize) - float64(mapped)
	if f.programs > 0 {
		perProgram := float64(mapped-f.mapped) / float64(programs-f.programs)
		toCome = min(toCome, perProgram*l.programsLeft())
	}
	free := float64(float64(usableBlocks(l.drive))*blockBytes(l.drive)/media.ChunkSize) - float64(mapped)
	*f = filling{mapped: mapped, programs: programs, isOver: toCome <= harmlessFilling*free}
	return !f.isOver
}

// programsLeft is about the most that the drive makes until its rating.
func (l *life) programsLeft() float64 {
	cycles := max(float64(l.drive.NAND.RatedCycles)-l.Wear.Mean, 0)
	return cycles * float64(l.plan.pages()) / l.plan.pilot.wearPerProgram(l.drive.NAND.PageSize)
}

// drift returns how far the most worn block is ahead of the mean by the image's wear and by the unequal use since, and not by chance.
func (o *origin) drift(counts []float64, usable int, static float64) float64 {
	counts, before := counts[:usable], o.counts[:usable]
	then, now := wearOf(before), wearOf(counts)
	added := make([]float64, usable)
	var variance, covariance, oldLead float64
	for i, n := range counts {
		added[i] = max(n-before[i], 0)
		lead := before[i] - then.mean
		variance += float64(lead * lead)
		covariance += float64(lead * (n - now.mean))
		oldLead = max(oldLead, lead)
	}
	lasting := math.Min(max(covariance/max(variance, 1), 0), 1) // the share of the old differences that levelling has left
	since := wearOf(added)
	unevenness := float64(usable)/max(since.sharing, 1) - 1
	return float64(lasting*oldLead) + float64(since.mean*max(static/(1-static), unevenness))
}

// The first lost sector turns on the longest time for which any data lies still. Weighted erases lengthen that,
// and have brought the loss forward to a third of the remaining life.

// refuseEarlyLoss keeps such a life from being the answer.
func refuseEarlyLoss(r *Result) error {
	if r.Image == nil || r.Limit != Uncorrectable || r.Method.CyclesPerErase == 1 {
		return nil
	}
	return fmt.Errorf("%s loses a sector to fading after about %s more, but acceleration can find that several times too soon; --exact gives the life",
		r.Image.Path, units.Bytes(1e12*r.TBW))
}

// warnOfEarlyLoss is for a loss that follows the first limit.
func (s *Study) warnOfEarlyLoss(r *Result) {
	isLoss := func(m Milestone) bool { return m.Name == Uncorrectable && m.Reached }
	if s.origin != nil && !s.Exact && slices.ContainsFunc(r.Milestones[1:], isLoss) {
		s.warn("acceleration can find the first lost sector much too soon; --exact tells")
	}
}

// carryOn corrects a projection from an image by the wear that the life has come to at its first limit.
func (s *Study) carryOn(r *Result, p *plan, projected projection) projection {
	fresh := *s
	fresh.origin = nil
	whole := fresh.project(s.drive, &p.pilot)
	start, end := s.startingWear(), wearAtLimit(r)
	added := end.Mean - start.Mean
	toRating := max(float64(s.drive.NAND.RatedCycles)-float64(end.Max), 0)
	projected.rating = added + toRating*added/s.cyclesSince(r)
	projected.retention = whole.retention - start.Mean
	projected.loss = whole.loss - start.Mean
	return projected
}

// cyclesSince returns the wear that a life has added up to its first limit: to the mean or to the most worn block, whichever is more.
func (s *Study) cyclesSince(r *Result) float64 {
	start, end := s.startingWear(), wearAtLimit(r)
	return max(end.Mean-start.Mean, float64(end.Max)-float64(start.Max), 1)
}
