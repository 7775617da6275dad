package hdd

import (
	"math"
	"sort"

	"github.com/ssdsim/ssdsim/media"
)

// seekCurve is track + a√x + bx, with x the distance beyond one track as a share of the full stroke:
// the arm accelerates on short seeks and coasts on long ones. Over all pairs of cylinders the means of
// √x and x are 8/15 and 1/3, which with the full stroke fixes a and b.
type seekCurve struct {
	track media.Time
	a, b  float64 // scaled to a distance in cylinders
}

func newSeekCurve(t SeekTimes, cylinders int64) seekCurve {
	span := float64(t.Full - t.Track)
	stroke := float64(max(cylinders-2, 1))
	a := float64(15*(t.Average-t.Track)-5*(t.Full-t.Track)) / 3
	return seekCurve{track: t.Track, a: a / math.Sqrt(stroke), b: (span - a) / stroke}
}

func (c *seekCurve) time(distance int64) media.Time {
	x := float64(distance - 1)
	return c.track + media.Time(float64(c.a*math.Sqrt(x))+float64(c.b*x))
}

// seekTable joins measured seeks by straight lines. The cylinders that hold data are spread over the table's
// whole stroke, which stands in for spare sectors and unused cylinders among them, and lets a disk be resized.
type seekTable struct {
	points  []SeekPoint
	stretch float64 // the table's cylinders for each of the disk's, beyond the first
}

// newSeekTable returns nil if there are no points.
func newSeekTable(points []SeekPoint, cylinders int64) *seekTable {
	if len(points) == 0 {
		return nil
	}
	stroke := points[len(points)-1].Cylinders
	return &seekTable{points: points, stretch: float64(stroke-1) / float64(max(cylinders-2, 1))}
}

func (t *seekTable) time(distance int64) media.Time {
	x := 1 + float64(float64(distance-1)*t.stretch)
	next := sort.Search(len(t.points), func(i int) bool { return float64(t.points[i].Cylinders) > x })
	from := t.points[next-1] // the first point is at 1, and so is never beyond x
	if next == len(t.points) {
		return from.Time
	}
	to := t.points[next]
	share := (x - float64(from.Cylinders)) / float64(to.Cylinders-from.Cylinders)
	return from.Time + media.Time(share*float64(to.Time-from.Time))
}
