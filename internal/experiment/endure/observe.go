package endure

import (
	"math"

	"github.com/ssdsim/ssdsim/ftl"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
)

// observe looks for milestones and, each time that the wear has moved on, takes a sample.
// The wear is the chip's own, so that it includes the blocks which the firmware keeps for itself.
func (l *life) observe() {
	if l.Ended {
		return
	}
	flash, rated := l.drive.Flash, float64(l.Profile.NAND.RatedCycles)
	eraseCounts := flash.EraseCounts()
	wear := run.SpreadOf(eraseCounts)
	if l.plan.ratio < 1 {
		l.ErasesScale = l.plan.erasesScale(eraseCounts)
	}
	if float64(wear.Max) >= rated {
		l.reach(Rating)
	}
	if flash.Counters.Uncorrectable > 0 {
		l.reach(Uncorrectable)
	}
	if flash.FTL.ReadOnly() != nil {
		l.reach(Spares)
	}
	if wear.Mean >= maxAge*rated*l.wearingShare() {
		l.Ended = true
	}
	if l.Ended || wear.Max >= l.NextSample.Max || wear.Mean >= l.NextSample.Mean {
		l.sample(wear)
	}
}

// sample checks the retention, which is too dear to do each time, and adds to the history.
func (l *life) sample(wear run.Spread) {
	rated := float64(l.Profile.NAND.RatedCycles)
	step := rated / 200
	if _, lost := l.Milestones[Retention]; lost {
		step = rated / 25 // only the history still needs samples
	}
	l.NextSample = run.Spread{Max: wear.Max + uint32(math.Ceil(step)), Mean: wear.Mean + step}

	sample := Sample{TBW: l.terabytes(), EraseCount: wear, SpareBlocks: l.realBlocks(l.drive.Flash.FTL.Status().Spares)}
	sample.RBER, sample.UBER = retention(l.drive, l.StorageTemperature)
	if sample.UBER > maxUBER {
		l.reach(Retention)
	}
	if l.Ended || l.wornSinceHistory(wear) >= rated/26 {
		l.History = append(l.History, sample)
	}
	l.progress.Report("ageing", min(l.effort(float64(wear.Max)/rated)/l.effort(lifeSpan(l.Profile)), 0.99))
}

// wornSinceHistory returns the cycles since the last entry of the history.
func (l *life) wornSinceHistory(wear run.Spread) float64 {
	if len(l.History) == 0 {
		return math.Inf(1)
	}
	last := l.History[len(l.History)-1].EraseCount
	return max(float64(wear.Max)-float64(last.Max), wear.Mean-last.Mean)
}

// effort is the work that it takes to reach a multiple of the rating, in units of the work to reach the rating.
func (l *life) effort(wear float64) float64 {
	switch {
	case l.FirstLimitOnly || wear < 1:
		return min(wear, 1)
	case l.Exact:
		return wear
	}
	return 1 + (wear-1)/lateAcceleration
}

func (l *life) reach(milestone string) {
	if _, ok := l.Milestones[milestone]; ok {
		return
	}
	l.Milestones[milestone] = l.terabytes()
	if l.FirstLimitOnly || milestone == Spares {
		l.Ended = true
	}
	if l.AtLimit == nil && l.drive.Flash.FTL != nil {
		l.AtLimit = l.flash()
	}
}

// realBlocks returns the blocks of the real drive that so many of the model's stand for.
func (l *life) realBlocks(n int) int { return int(math.Round(float64(n) / l.plan.ratio)) }

// flash reports the work so far as the real drive would have counted it.
func (l *life) flash() *run.Flash {
	d := l.drive
	stage := run.FlashOf(d, 0)

	bytes := float64(l.written() * l.scale())
	life := l.counters()
	work := combine(ftl.Counters{}, life, l.scale(), l.ErasesScale)
	work.Erases = uint64(math.Round(float64(life.Erases) * l.ErasesScale))
	l.Calibration.correct(&work, bytes)

	// FlashOf reads the drive's counters, so the life's stand in for the stage's for a moment.
	own := d.Flash.Counters
	d.Flash.Counters = work
	f := run.FlashOf(d, uint64(bytes))
	d.Flash.Counters = own

	if l.plan.ratio < 1 {
		usable, _ := l.Profile.Room(l.Profile.NAND.Geometry, l.Profile.FTL)
		f.Blocks = l.Profile.NAND.Blocks
		f.ReserveBlocks = f.Blocks - usable
	}
	f.BadBlocks = l.realBlocks(f.BadBlocks)
	f.SpareBlocks = l.realBlocks(f.SpareBlocks)
	f.EffectiveSpare = stage.EffectiveSpare
	f.MeanFreeBlocks = stage.MeanFreeBlocks
	return f
}
