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

// cutKind is a kind of risky instant.
type cutKind uint8

const (
	inWrite cutKind = iota
	inErase
	inFlush
	afterFlush
	afterLine
	atExit
	cutKinds
)

func (m cutKind) String() string {
	return [cutKinds]string{
		inWrite:    "in a program or disk write",
		inErase:    "in an erase",
		inFlush:    "in a flush",
		afterFlush: "just after a flush",
		afterLine:  "just after a printed line",
		atExit:     "at the workload's exit",
	}[m]
}

// kindOrder is the order in which the kinds supply cuts, and so their shares, however rare one of them is.
var kindOrder = [...]cutKind{atExit, inWrite, afterLine, inFlush, inWrite, afterFlush, inWrite, afterLine, inErase}

// point is an instant to cut at.
type point struct {
	at     media.Time
	kind   cutKind
	number int // from 1, in order of time
	step   int // in which it falls; after the last, their count
}

// span is an operation to cut inside, or an instant if it has no length.
type span struct{ start, end media.Time }

// candidates is the spans of each kind.
type candidates [cutKinds][]span

func (c *candidates) add(kind cutKind, start, end media.Time) {
	c[kind] = append(c[kind], span{start, end})
}

// choosePoints replays the recording to choose the points, which it returns in order of time.
func (r *replay) choosePoints(ctx context.Context, want int, seed uint64) ([]point, error) {
	d, err := r.from.start()
	if err != nil {
		return nil, err
	}
	var c candidates
	var issued []media.Time // of each step, and then the end of the last
	d.Watcher = func(a media.Activity, start, end media.Time) {
		if len(issued) > 0 {
			start = max(start, issued[len(issued)-1]) // a fork cannot go back further
		}
		switch {
		case start >= end:
		case a == media.Programming:
			c.add(inWrite, start, end)
		case a == media.Erasing:
			c.add(inErase, start, end)
		}
	}
	d.Watch()
	tick := func() { issued = append(issued, d.Now()) }
	if err := r.play(ctx, d, tick); err != nil {
		return nil, err
	}
	tick()
	c.addSteps(r.steps, issued)
	c.add(atExit, issued[r.exit], issued[r.exit])
	points := c.choose(want, detmath.NewRand(seed, "points"))
	for i, p := range points {
		points[i].number = i + 1
		points[i].step = sort.Search(len(r.steps), func(n int) bool { return issued[n+1] > p.at })
	}
	return points, nil
}

func (c *candidates) addSteps(steps []step, issued []media.Time) {
	printed := 0
	for n, s := range steps {
		start, end := issued[n], issued[n+1]
		if s.printed > printed { // the program has just promised something, and the drive has had no time since
			c.add(afterLine, start, start)
			printed = s.printed
		}
		if s.op == media.Flush || s.fua {
			c.add(inFlush, start, end)
			c.add(afterFlush, end, end)
		}
	}
}

// choose draws distinct instants. It cuts an operation a second time only once every candidate has had its turn.
func (c *candidates) choose(want int, random detmath.Rand) []point {
	ch := chooser{candidates: c, want: want, random: random, taken: map[media.Time]bool{}}
	for len(ch.points) != want {
		before := len(ch.points)
		ch.round()
		if want == powercut.All || len(ch.points) == before {
			break
		}
	}
	slices.SortFunc(ch.points, func(a, b point) int { return cmp.Compare(a.at, b.at) })
	return ch.points
}

// chooser gathers points from candidates.
type chooser struct {
	candidates *candidates
	want       int
	random     detmath.Rand
	taken      map[media.Time]bool
	points     []point
}

// round gives each candidate one turn, until there are points enough.
func (ch *chooser) round() {
	unused := *ch.candidates
	total := 0
	for _, spans := range unused {
		total += len(spans)
	}
	for turn := 0; total > 0 && len(ch.points) != ch.want; turn++ {
		kind := kindOrder[turn%len(kindOrder)]
		spans := unused[kind]
		if len(spans) == 0 {
			continue
		}
		// One step of a Fisher-Yates shuffle: the span that is drawn moves behind those still unused.
		last := len(spans) - 1
		drawn := ch.random.Below(uint64(len(spans)))
		spans[drawn], spans[last] = spans[last], spans[drawn]
		unused[kind] = spans[:last]
		total--
		ch.cutInside(spans[last], kind)
	}
}

// cutInside adds an instant of a span, unless that one is taken.
func (ch *chooser) cutInside(s span, kind cutKind) {
	at := s.start
	if s.end > s.start {
		at = drive.Inside(&ch.random, s.start, s.end)
	}
	if !ch.taken[at] {
		ch.taken[at] = true
		ch.points = append(ch.points, point{at: at, kind: kind})
	}
}
