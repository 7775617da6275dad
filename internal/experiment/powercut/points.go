package powercut

import (
	"cmp"
	"slices"

	"github.com/ssdsim/ssdsim/internal/base/detmath"
	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/media"
)

const inRecovery = "recovery"

// point is an instant to cut at, and the operation that it was drawn from.
type point struct {
	at         media.Time
	start, end media.Time
	where      string
}

// All asks for a cut in every media operation.
const All = -1

// picker chooses cut points among the media operations that it is told of. Unless it takes all, it
// draws evenly from the programs and erases, since those are what a cut can harm.
type picker struct {
	drive  *drive.Drive
	want   int
	keep   func(point) bool // may be nil
	random detmath.Rand

	operations int
	pools      [2][]point // reads; the rest
	seen       [2]int
}

// where names what a drive is issuing an operation for.
func where(d *drive.Drive, a media.Activity) string {
	switch {
	case d.Host == nil:
		return inRecovery
	case d.Flash != nil:
		return d.Flash.FTL.Phase().String()
	case a == media.Reading:
		return "disk read"
	}
	return "disk write"
}

func (p *picker) watch(a media.Activity, start, end media.Time) {
	// The instant depends on the operation alone, so that every pass agrees on it.
	r := p.random.Fork(uint64(p.operations))
	p.operations++
	candidate := point{drive.Inside(&r, start, end), start, end, where(p.drive, a)}
	if p.keep != nil && !p.keep(candidate) {
		return
	}
	class := min(int(a), 1)
	p.seen[class]++
	if pool := &p.pools[class]; p.want == All || len(*pool) < p.want {
		*pool = append(*pool, candidate)
	} else if i := r.Below(uint64(p.seen[class])); i < uint64(p.want) {
		(*pool)[i] = candidate
	}
}

// points returns the choice in order of time. If there were too few operations, some are cut at several instants.
func (p *picker) points() []point {
	chosen := p.pools[1]
	if p.want == All || len(chosen) == 0 {
		chosen = slices.Concat(p.pools[:]...)
	}
	for i, r := 0, p.random; len(chosen) > 0 && len(chosen) < p.want && p.keep == nil; i++ {
		again := chosen[i]
		again.at = drive.Inside(&r, again.start, again.end)
		chosen = append(chosen, again)
	}
	slices.SortStableFunc(chosen, func(a, b point) int { return cmp.Compare(a.at, b.at) })
	return chosen
}
