package endure

import (
	"math"

	"github.com/ssdsim/ssdsim/ftl"
)

// combine returns a plus b, with those counts of b that follow the writes weighted by perWrite, and those
// that follow wear or time by perAge.
func combine(a, b ftl.Counters, perWrite, perAge float64) ftl.Counters {
	add := func(to *uint64, n uint64, weight float64) { *to += uint64(math.Round(float64(n) * weight)) }
	add(&a.HostPrograms, b.HostPrograms, perWrite)
	add(&a.GCPrograms, b.GCPrograms, perWrite)
	add(&a.MetadataPrograms, b.MetadataPrograms, perWrite)
	add(&a.PaddingPrograms, b.PaddingPrograms, perWrite)
	add(&a.FoldPrograms, b.FoldPrograms, perWrite)
	add(&a.ForcedFoldPrograms, b.ForcedFoldPrograms, perWrite)
	add(&a.Reads, b.Reads, perWrite)
	add(&a.Erases, b.Erases-b.MoveErases, perWrite)
	add(&a.CorrectedBits, b.CorrectedBits, perWrite)
	add(&a.Retries, b.Retries, perWrite)
	add(&a.Erases, b.MoveErases, perAge)
	add(&a.MoveErases, b.MoveErases, perAge)
	add(&a.LevelingPrograms, b.LevelingPrograms, perAge)
	add(&a.ScrubPrograms, b.ScrubPrograms, perAge)
	add(&a.Scrubs, b.Scrubs, perAge)
	add(&a.Uncorrectable, b.Uncorrectable, 1)
	return a
}
