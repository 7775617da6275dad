package workload

import (
	"fmt"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/internal/base/detmath"
)

// checkShares compares the share of draws below each bound with its closed form, to four deviations.
func checkShares(t *testing.T, name string, draw func(*detmath.Rand) uint64, bounds []uint64, want func(bound uint64) float64) {
	t.Helper()
	const draws = 100_000
	r := detmath.NewRand(1, name)
	below := make([]float64, len(bounds))
	for range draws {
		x := draw(&r)
		for i, bound := range bounds {
			if x < bound {
				below[i]++
			}
		}
	}
	for i, bound := range bounds {
		p := want(bound)
		assert.InDelta(t, p, below[i]/draws, 4*math.Sqrt(p*(1-p)/draws)+1e-9, "%s below %d", name, bound)
	}
}

// harmonic sums k^-theta up to n; past a thousand terms the midpoint rule stands in.
func harmonic(n uint64, theta float64) (sum float64) {
	for k := range min(n, 1000) {
		sum += math.Pow(float64(k+1), -theta)
	}
	switch end := float64(n) + 0.5; {
	case n <= 1000:
		return sum
	case math.Abs(theta-1) < 1e-9:
		return sum + math.Log(end/1000.5)
	default:
		return sum + (math.Pow(end, 1-theta)-math.Pow(1000.5, 1-theta))/(1-theta)
	}
}

func TestZipfMatchesItsSum(t *testing.T) {
	for _, theta := range []float64{0, 0.5, 0.99, 1, 1 + 1e-13, 1.2, 3, 100} {
		for _, n := range []uint64{20, 1 << 31} {
			checkShares(t, fmt.Sprint("zipf ", theta, n), newZipf(theta, n, permutation{}).rank, []uint64{1, 2, 3, 10, n / 2, n - 1, n},
				func(bound uint64) float64 { return harmonic(bound, theta) / harmonic(n, theta) })
		}
	}
}

func TestParetoIsSelfSimilar(t *testing.T) {
	for _, h := range []float64{0.1, 0.2, 0.5, 0.9} {
		const n = 1e9
		want := map[uint64]float64{uint64(n * h): 1 - h, uint64(n * h * h): (1 - h) * (1 - h)}
		checkShares(t, fmt.Sprint("pareto ", h), newPareto(h, n, permutation{}).rank, []uint64{uint64(n * h), uint64(n * h * h)},
			func(bound uint64) float64 { return want[bound] })
	}
}

func TestZonesGetTheirShares(t *testing.T) {
	want := map[uint64]float64{25: 0.25, 50: 0.5, 200: 0.8, 600: 0.9, 1000: 1}
	for _, text := range []string{"50/5:30/15:20/80", "50/5:30/15:20/"} {
		z, err := parseZoned(text, 1000)
		require.NoError(t, err)
		checkShares(t, text, z.draw, []uint64{25, 50, 200, 600, 1000}, func(bound uint64) float64 { return want[bound] })
	}
}

func TestPermutationIsABijection(t *testing.T) {
	for _, n := range []uint64{1, 2, 3, 255, 256, 257, 100_000} {
		s, seen := newPermutation(n, detmath.NewRand(n, "key")), make([]bool, n)
		for rank := range n {
			seen[s.block(rank)] = true
		}
		assert.NotContains(t, seen, false)
	}
}

func TestPermutationSpreadsTheHottestBlocks(t *testing.T) {
	s := newPermutation(3<<29, detmath.NewRand(1, "key"))
	var twelfths [12]int
	for rank := range uint64(1200) {
		twelfths[s.block(rank)>>27]++
	}
	for _, n := range twelfths {
		assert.InDelta(t, 100, n, 40)
	}
}
