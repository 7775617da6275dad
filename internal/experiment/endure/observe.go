package endure

import (
	"math"

	"github.com/ssdsim/ssdsim/ftl"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
)

// shelfSteps is the steps of wear, up to the rating, at which the error rates of stored data are worked out.
const shelfSteps = 400

// observe looks for milestones and, each time that the wear has moved on, takes a sample.
func (l *life) observe() {
	if l.Ended {
		return
	}
	flash, rated := l.ssd(), float64(l.drive.NAND.RatedCycles)
	wear := l.wear()
	l.Wear = wear.spread()
	if l.plan.ratio < 1 {
		l.WearScale = l.plan.wearScale(&wear)
	}
	if len(l.Milestones) == 0 {
		l.Tipped = l.excessWear()
	}
	if float64(l.Wear.Max) >= rated {
		l.reach(Rating)
	}
	if flash.Counters.Uncorrectable > 0 || l.expected.lostSectors > math.Ln2 {
		l.reach(Uncorrectable)
	}
	if flash.FTL.ReadOnly() != nil || l.earlyFailures() > 0 && l.spares() < 0 {
		l.reach(Spares)
	}
	if wear.mean*float64(len(wear.counts))/max(wear.sharing, 1) >= maxAge*rated {
		l.Ended = true
	}
	if l.Ended || l.Wear.Max >= l.NextSample.Max || l.Wear.Mean >= l.NextSample.Mean {
		l.sample(&wear)
	}
}

// sample checks the retention, which is too dear to do each time, and adds to the history.
func (l *life) sample(wear *wear) {
	rated := float64(l.drive.NAND.RatedCycles)
	step := max(min(rated, l.Wear.Mean-l.startingWear().Mean), 1) / 200
	if _, lost := l.Milestones[Retention]; lost {
		step = rated / 25 // only the history still needs samples
	}
	l.NextSample = run.Spread{Max: l.Wear.Max + uint32(math.Ceil(step)), Mean: l.Wear.Mean + step}

	rates := l.afterStorage(wear)
	sample := Sample{TBW: l.terabytes(), EraseCount: l.Wear, SpareBlocks: max(l.spares(), 0), RBER: rates.raw, UBER: rates.uncorrectable}
	if sample.UBER > l.Retention.maxUBER() {
		l.reach(Retention)
	}
	if l.Ended || l.wornSinceHistory() >= l.historyStep() {
		l.History = append(l.History, sample)
	}
	before := l.effortTo(float64(l.startingWear().Max) / rated)
	l.progress.Report("ageing", min((l.effortTo(float64(l.Wear.Max)/rated)-before)/(l.effortTo(l.lifeSpan())-before), 0.99))
}

// afterStorage returns the mean error rates that the blocks would have after the criterion's time without power.
func (l *life) afterStorage(wear *wear) errorRates {
	step := float64(l.drive.NAND.RatedCycles) / shelfSteps
	at := func(i int) errorRates {
		rates, known := l.shelf[i]
		if !known {
			rates = l.stored(l.drive, float64(float64(i)*step))
			l.shelf[i] = rates
		}
		return rates
	}
	var sum errorRates
	var blocks float64
	for _, cycles := range wear.counts {
		if cycles == 0 {
			continue // a spare that has never held anything
		}
		whole, part := math.Modf(cycles / step)
		below, above := at(int(whole)), at(int(whole)+1)
		sum.raw += below.raw + float64(part*(above.raw-below.raw))
		sum.uncorrectable += below.uncorrectable + float64(part*(above.uncorrectable-below.uncorrectable))
		blocks++
	}
	return errorRates{raw: sum.raw / max(blocks, 1), uncorrectable: sum.uncorrectable / max(blocks, 1)}
}

// earlyFailures returns the blocks that the real drive is expected to have lost by chance, if the model has too few to show that.
func (l *life) earlyFailures() int {
	if l.plan.ratio == 1 {
		return 0
	}
	n := &l.drive.NAND
	return int(math.Round(n.FailureRate * l.Wear.Mean * float64(n.Blocks)))
}

// spares returns the blocks that the real drive has left to replace bad ones. It is negative once they have run out.
func (l *life) spares() int {
	left := l.ssd().FTL.Status().Spares
	if l.plan.ratio == 1 {
		return left
	}
	return int(math.Round(float64(l.realSpares()*left)/float64(max(l.Spares, 1)))) - l.earlyFailures()
}

// realSpares returns those of a new drive.
func (l *life) realSpares() int {
	n := &l.drive.NAND
	return int(math.Ceil(l.drive.FTL.Reserve*float64(n.Blocks))) - l.factoryBad()
}

func (l *life) factoryBad() int { return int(l.drive.NAND.FactoryBad * float64(l.drive.NAND.Blocks)) }

// historyStep is the cycles between two entries of the history. They lie closer if an image has little left before its rating.
func (l *life) historyStep() float64 {
	cycles := float64(l.drive.NAND.RatedCycles)
	if len(l.Milestones) == 0 {
		cycles -= float64(l.startingWear().Max)
	}
	return cycles / 26
}

// wornSinceHistory returns the cycles since the last entry of the history.
func (l *life) wornSinceHistory() float64 {
	if len(l.History) == 0 {
		return math.Inf(1)
	}
	last := l.History[len(l.History)-1].EraseCount
	return max(float64(l.Wear.Max)-float64(last.Max), l.Wear.Mean-last.Mean)
}

// lifeSpan estimates the wear, as a multiple of the rating, at which the spares run out.
func (l *life) lifeSpan() float64 {
	n := &l.drive.NAND
	if n.FailureAge == 0 {
		return maxAge
	}
	return min(max(float64(n.FailureAge*(1-float64(1.8*n.Spread))), 1), maxAge)
}

// effortTo is the work that it takes to reach a multiple of the rating, in units of the work to reach the rating.
func (l *life) effortTo(wear float64) float64 {
	if l.FirstLimitOnly || wear < 1 {
		return min(wear, 1)
	}
	return 1 + (wear-1)*float64(l.plan.cycles[1])/float64(l.plan.cycles[2])
}

func (l *life) reach(milestone string) {
	if _, ok := l.Milestones[milestone]; ok {
		return
	}
	l.Milestones[milestone] = l.terabytes()
	if l.FirstLimitOnly || milestone == Spares {
		l.Ended = true
	}
	if l.AtLimit == nil && l.ssd().FTL != nil {
		l.AtLimit = l.flash()
	}
	isDoubtful := milestone == Uncorrectable && l.origin != nil && l.heaviest > 1 // see refuseEarlyLoss
	if len(l.Milestones) == 1 && l.Seeds <= 1 && !isDoubtful {
		l.tell(Estimate{TBW: l.terabytes(), IsFinal: true})
	}
}

// flash reports the work so far as the real drive would have counted it.
func (l *life) flash() *run.Flash {
	d := l.player.drive
	stage := run.FlashOf(d, 0)

	bytes := float64(l.written() * l.scale())
	life := l.counters()
	life.LevelingPrograms = uint64(float64(life.LevelingPrograms) * l.gapRatio())
	life.Erases += l.missedMoves()
	work := combine(ftl.Counters{}, life, l.scale(), l.WearScale)
	perBlock := l.WearScale * blockBytes(l.plan.profile) / blockBytes(l.drive)
	work.Erases = uint64(math.Round(float64(life.Erases) * perBlock))
	work.Scrubs = uint64(math.Round(float64(life.Scrubs) * perBlock))
	l.plan.calibration.correct(&work, bytes, l.Tipped != 1)
	if l.reckonsLosses() {
		work.CorrectedBits = uint64(l.expected.correctedBits)
		work.Retries = uint64(l.expected.retries)
	}

	// FlashOf reads the drive's counters, so the life's stand in for the stage's for a moment.
	own := d.Flash.Counters
	d.Flash.Counters = work
	f := run.FlashOf(d, uint64(bytes))
	d.Flash.Counters = own

	f.EraseCount = l.Wear
	f.EffectiveSpare = stage.EffectiveSpare
	f.MeanFreeBlocks = stage.MeanFreeBlocks
	if l.plan.ratio < 1 {
		f.Blocks = l.drive.NAND.Blocks
		f.PagesPerBlock = l.drive.NAND.PagesPerBlock
		f.ReserveBlocks = f.Blocks - usableBlocks(l.drive)
		f.SpareBlocks = max(l.spares(), 0)
		f.BadBlocks = l.factoryBad() + l.realSpares() - f.SpareBlocks
	}
	return f
}
