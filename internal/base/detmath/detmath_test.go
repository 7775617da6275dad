package detmath

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestFunctionsAgreeWithTheStandardLibrary(t *testing.T) {
	r := NewRand(1, "test")
	for range 10000 {
		x := (r.Float() - 0.5) * 200
		assert.InEpsilon(t, math.Exp(x), Exp(x), 1e-13)
		assert.InDelta(t, x, Log(math.Exp(x)), 1e-13)
		assert.InEpsilon(t, math.Pow(math.Abs(x), 1.7), Pow(math.Abs(x), 1.7), 1e-12)
	}
}

func TestDrawsHaveTheirMoments(t *testing.T) {
	const n = 200000
	r := NewRand(2, "test")
	var exponential, normalSquared, below float64
	for range n {
		exponential += r.Exponential()
		normalSquared += math.Pow(r.Normal(), 2)
		below += float64(r.Below(11))
	}
	assert.InDelta(t, 1, exponential/n, 0.01)
	assert.InDelta(t, 1, normalSquared/n, 0.01)
	assert.InDelta(t, 5, below/n, 0.03)
}

func TestStreamsDiffer(t *testing.T) {
	a := NewRand(1, "a")
	seen := map[uint64]bool{}
	for _, r := range []Rand{a, NewRand(1, "b"), NewRand(2, "a"), a.Fork(0), a.Fork(1)} {
		seen[r.Uint64()] = true
	}
	assert.Len(t, seen, 5)
}
