package endure

import (
	"math"
	"slices"

	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/wearlevel"
)

// Weighted erases leave the mean wear right, but magnify the chance differences between blocks: n erases that count w
// times each scatter √w times as far as nw single ones. And the model's leveller may have been given a wider gap.
// Both would let the most worn block reach its rating too soon. So the counts are drawn in towards their mean
// until that block leads by what it would at true speed.

// overshootErases is the most by which a block runs past the leveller's gap before it is given cold data.
const overshootErases = 2

// wear is the erase counts as the real drive would have them.
type wear struct {
	counts  []float64 // of the blocks that are not bad from the factory
	mean    float64
	sharing float64 // about how many blocks share the wear
}

func wearOf(counts []float64) wear {
	var sum, squares float64
	for _, n := range counts {
		sum += n
		squares += float64(n * n)
	}
	return wear{counts: counts, mean: sum / float64(len(counts)), sharing: float64(sum*sum) / max(squares, 1)}
}

func (w *wear) spread() run.Spread {
	return run.Spread{Min: uint32(slices.Min(w.counts)), Mean: w.mean, Max: uint32(slices.Max(w.counts))}
}

// eraseCounts reads the chip's own counts, so that it includes the blocks which the firmware keeps for itself.
func eraseCounts(flash *drive.Flash) []float64 {
	onChip := flash.EraseCounts()
	counts := make([]float64, len(onChip))
	for i, n := range onChip {
		counts[i] = float64(n)
	}
	return counts
}

func (l *life) wear() wear {
	counts := eraseCounts(l.ssd())
	w := wearOf(counts)
	p := l.plan.profile
	if l.heaviest == 1 && l.plan.gap == l.drive.FTL.WearGap || p.FTL.Leveling == wearlevel.None || p.Custom.Firmware != nil {
		return w // or nothing is known of why the blocks differ
	}

	// The reserve takes next to no wear, so the mean that the leveller goes by is higher.
	usable := float64(usableBlocks(p))
	mean := w.mean * float64(len(counts)) / usable
	lead := slices.Max(counts) - mean
	if lead <= 0 {
		return w
	}
	keep := min(l.trueLead(lead, l.drift(&w, mean))/lead, 1)
	moves := float64(l.missedMoves()) / usable
	for i, n := range counts {
		// Without static levelling, a block that holds static data stays as fresh as it is. So does the reserve.
		if n > mean || n > 0 && levelsStaticData(p) && float64(i) < usable {
			counts[i] = mean + float64(keep*(n-mean)) + moves
		}
	}
	shrunk := wearOf(counts)
	shrunk.mean = w.mean + moves
	if !levelsStaticData(p) {
		shrunk.sharing = w.sharing
	}
	return shrunk
}

// drift returns the lead over the mean that the blocks which share the wear have as one. It is not chance, so no weight magnifies it.
func (l *life) drift(w *wear, mean float64) float64 {
	p := l.plan.profile
	static := 0.0
	if levelsStaticData(p) {
		static = l.plan.pilot.static
	}
	if l.origin != nil {
		return l.origin.drift(w.counts, min(usableBlocks(p), len(w.counts)), static)
	}
	unevenness := float64(usableBlocks(p))/w.sharing - 1 // the variance of the counts over the square of their mean
	return float64(mean * max(static/(1-static), unevenness))
}

// trueLead returns by how much the most worn block would lead the mean at true speed.
func (l *life) trueLead(lead, drift float64) float64 {
	weight := float64(l.heaviest)
	drift = min(drift, lead)
	if !levelsStaticData(l.plan.profile) {
		return drift + (lead-drift)/math.Sqrt(weight)
	}
	gap, wideGap := float64(l.drive.FTL.WearGap), float64(l.plan.gap)
	drift = min(drift, wideGap)
	levelled := min(drift+(min(lead, wideGap)-drift)/math.Sqrt(weight), gap)

	// What lies further beyond the gap is wear that the leveller cannot reach.
	beyond := max(lead-wideGap, 0)
	overshoot := min(beyond, overshootErases*weight)
	return levelled + overshoot/weight + beyond - overshoot
}

// missedMoves returns the blocks that levelling would have moved with its true gap, beyond those that it has.
func (l *life) missedMoves() uint64 {
	c := l.counters()
	moved := float64(c.MoveErases - min(c.Scrubs, c.MoveErases))
	return uint64(moved * (l.gapRatio() - 1))
}

func (l *life) gapRatio() float64 { return float64(l.plan.gap) / float64(l.drive.FTL.WearGap) }
