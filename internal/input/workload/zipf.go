package workload

import (
	"math"

	"github.com/ssdsim/ssdsim/internal/base/detmath"
)

const maxTheta = 100

// zipf draws the k-th hottest block with a probability proportional to k^-theta.
//
// It uses rejection-inversion, which is exact and needs no sum over the blocks. A point is drawn
// under the curve x^-theta. The curve is convex, so the strip from k-1/2 to k+1/2 has an area of at
// least k^-theta; the point is kept if it falls in that much of the strip's right-hand side.
type zipf struct {
	theta, blocks float64
	low, width    float64 // the range of area that is drawn from
	safe          float64 // a point at most this far left of k is kept in every strip
	permutation   permutation
}

func newZipf(theta float64, blocks uint64, s permutation) *zipf {
	z := &zipf{theta: theta, blocks: float64(blocks), permutation: s}
	z.low = z.keptFrom(1)
	z.width = z.area(z.blocks+0.5) - z.low
	z.safe = 2 - z.point(z.keptFrom(2)) // the second strip rejects the most
	return z
}

func (z *zipf) draw(r *detmath.Rand) uint64 { return z.permutation.block(z.rank(r)) }

// rank counts from 0. Nearly every point is kept, so the loop seldom repeats.
func (z *zipf) rank(r *detmath.Rand) uint64 {
	for {
		area := z.low + float64(z.width*r.Float())
		x := z.point(area)
		k := min(max(math.Round(x), 1), z.blocks)
		if k == 1 || k-x <= z.safe || area >= z.keptFrom(k) {
			return uint64(k) - 1
		}
	}
}

// keptFrom returns the area at which the kept part of strip k begins.
func (z *zipf) keptFrom(k float64) float64 { return z.area(k+0.5) - detmath.Pow(k, -z.theta) }

// area integrates the curve from 1 to x.
func (z *zipf) area(x float64) float64 {
	log := detmath.Log(x)
	t := float64((1 - z.theta) * log)
	if math.Abs(t) > 1 {
		return (detmath.Exp(t) - 1) / (1 - z.theta)
	}
	return log / logSlope(detmath.Exp(t))
}

// point is the inverse of area.
func (z *zipf) point(area float64) float64 {
	w := 1 + float64((1-z.theta)*area)
	if w <= 0 {
		return z.blocks
	}
	return detmath.Exp(float64(area * logSlope(w)))
}

// logSlope returns log(w)/(w-1). The rounding of w cancels in it, so theta may be at or near 1.
func logSlope(w float64) float64 {
	if w == 1 {
		return 1
	}
	return detmath.Log(w) / (w - 1)
}
