package report

import (
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/input/units"
)

// slcCache says what the cache did with the writes of a run.
func slcCache(f *run.Flash, bytesWritten uint64) (s Section) {
	c := f.SLCCache
	if c == nil || bytesWritten == 0 {
		return s
	}
	// A cache that begins full has room for what one step of folding has freed.
	const oneStep = 1 << 20
	switch {
	case c.BytesUntilFull == 0:
		s.Fact("SLC cache", "never full")
	case c.BytesUntilFull == bytesWritten:
		s.Fact("SLC cache", "full with the last write")
	case c.BytesUntilFull <= min(oneStep, bytesWritten/100):
		s.Fact("SLC cache", "full from the start")
	default:
		s.Fact("SLC cache", "full after %s at %s MB/s; then %s MB/s",
			units.Bytes(float64(c.BytesUntilFull)), units.Round(c.MBPerSecondUntilFull), units.Round(c.MBPerSecondAfterFull))
	}
	if c.FoldPrograms > 0 {
		bytes := func(pages uint64) string { return units.Bytes(float64(pages) * float64(f.PageSize)) }
		s.Fact("Folded", "%s while writes waited, %s in pauses", bytes(c.ForcedFoldPrograms), bytes(c.FoldPrograms-c.ForcedFoldPrograms))
	}
	return s
}
