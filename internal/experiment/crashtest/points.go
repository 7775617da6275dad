package crashtest

import (
	"cmp"
	"context"
	"slices"
	"sort"

	"github.com/ssdsim/ssdsim/internal/base/detmath"
	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/internal/experiment/powercut"
	"github.com/ssdsim/ssdsim/media"
)

// moment is a kind of risky instant.
type moment uint8

const (
	inWrite moment = iota
	inErase
	inFlush
	afterFlush
	afterLine
	atExit
	moments
)

func (m moment) String() string {
	return [moments]string{
		"in a program or disk write", "in an erase", "in a flush", "just after a flush", "just after a printed line", "at the workload's exit",
	}[m]
}

// turns is the order in which the kinds supply cuts, and so their shares, however rare one of them is.
var turns = [...]moment{atExit, inWrite, afterLine, inFlush, inWrite, afterFlush, inWrite, afterLine, inErase}

// point is an instant to cut at.
type point struct {
	at      media.Time
	moment  moment
	number  int // from 1, in order of time
	request int // in which it falls; after the last, their count
}

// span is an operation to cut inside, or an instant if it has no length.
type span struct{ start, end media.Time }

type candidates [moments][]span

// survey replays the recording to choose the points, which it returns in order of time.
func (t *Test) survey(ctx context.Context, rec *recording) ([]point, error) {
	d, err := t.start()
	if err != nil {
		return nil, err
	}
	var c candidates
	var issued []media.Time // of each request, and then the end of the last
	d.Watcher = func(a media.Activity, start, end media.Time) {
		if len(issued) > 0 {
			start = max(start, issued[len(issued)-1]) // a fork cannot go back further
		}
		switch {
		case start >= end:
		case a == media.Programming:
			c[inWrite] = append(c[inWrite], span{start, end})
		case a == media.Erasing:
			c[inErase] = append(c[inErase], span{start, end})
		}
	}
	d.Watch()
	tick := func() { issued = append(issued, d.Now()) }
	if err := rec.play(ctx, d, tick); err != nil {
		return nil, err
	}
	tick()
	c.addRequests(rec, issued)
	points := c.choose(t.Cuts, detmath.NewRand(t.Job.Seed, "points"))
	for i, p := range points {
		points[i].number = i + 1
		points[i].request = sort.Search(len(rec.requests), func(n int) bool { return issued[n+1] > p.at })
	}
	return points, nil
}

func (c *candidates) addRequests(rec *recording, issued []media.Time) {
	printed := 0
	for n, r := range rec.requests {
		start, end := issued[n], issued[n+1]
		if r.printed > printed {
			c[afterLine], printed = append(c[afterLine], span{start, start}), r.printed
		}
		if r.Op == media.Flush || r.FUA {
			c[inFlush], c[afterFlush] = append(c[inFlush], span{start, end}), append(c[afterFlush], span{end, end})
		}
	}
	end := issued[len(rec.requests)]
	c[atExit] = []span{{end, end}}
}

// choose draws distinct instants. It cuts an operation a second time only once every candidate has had its turn.
func (c *candidates) choose(want int, random detmath.Rand) (points []point) {
	taken := map[media.Time]bool{}
	for before := -1; len(points) > before && len(points) != want; {
		before = len(points)
		var left [moments]int
		total := 0
		for m, pool := range c {
			left[m], total = len(pool), total+len(pool)
		}
		for turn := 0; total > 0 && len(points) != want; turn++ {
			m := turns[turn%len(turns)]
			if left[m] == 0 {
				continue
			}
			pool, i := c[m], random.Below(uint64(left[m]))
			left[m], total = left[m]-1, total-1
			s := pool[i]
			pool[i], pool[left[m]] = pool[left[m]], s
			at := s.start
			if s.end > s.start {
				at = drive.Inside(&random, s.start, s.end)
			}
			if !taken[at] {
				taken[at], points = true, append(points, point{at: at, moment: m})
			}
		}
		if want == powercut.All {
			break
		}
	}
	slices.SortFunc(points, func(a, b point) int { return cmp.Compare(a.at, b.at) })
	return points
}
