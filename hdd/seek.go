package hdd

import (
	"math"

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

// newSeekTable joins measured seeks by straight lines, and returns the time for each distance up to the spare area,
// or nil if there are no points. The cylinders that hold data are spread over the points' whole stroke, which stands
// in for spare sectors and unused cylinders among them, and lets a disk be resized.
func newSeekTable(points []SeekPoint, cylinders int64) []media.Time {
	if len(points) == 0 {
		return nil
	}
	stroke := float64(points[len(points)-1].Cylinders)
	stretch := (stroke - 1) / float64(max(cylinders-2, 1))
	times := make([]media.Time, cylinders+1)
	for distance := 1; distance < len(times); distance++ {
		x := min(1+float64(float64(distance-1)*stretch), stroke)
		for float64(points[1].Cylinders) < x {
			points = points[1:]
		}
		from, to := points[0], points[1]
		share := (x - float64(from.Cylinders)) / float64(to.Cylinders-from.Cylinders)
		times[distance] = from.Time + media.Time(share*float64(to.Time-from.Time))
	}
	return times
}
