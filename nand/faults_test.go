package nand_test

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/nand"
)

func TestFactoryMarks(t *testing.T) {
	marks := func(seed uint64) (marked []nand.Block) {
		c := newChip(t, func(c *nand.Config) { c.FactoryBad, c.Seed = 0.25, seed })
		for b := range nand.Block(64) {
			if p := nand.Page(b * pages); read(c, p).Marked {
				marked = append(marked, b)
				assert.Panics(t, func() { _, _ = c.Erase(b, 0) })
				_, err := c.Program(p, new(nand.Contents), 0)
				assert.ErrorIs(t, err, nand.ErrFailed)
			}
		}
		return marked
	}
	for seed := range uint64(10) {
		assert.Len(t, marks(seed), 16)
		assert.NotContains(t, marks(seed), nand.Block(0))
		assert.Equal(t, marks(seed), marks(seed))
		assert.NotEqual(t, marks(seed), marks(seed+1))
	}
}

// cycle erases and fills a block, and says which operation failed, if any.
func cycle(c *nand.Chip, b nand.Block) string {
	if _, err := c.Erase(b, 0); err != nil {
		return "erase"
	}
	for i := range nand.Page(pages) {
		if _, err := c.Program(nand.Page(b*pages)+i, new(nand.Contents), 0); err != nil {
			return "program"
		}
	}
	return ""
}

func TestBlocksFailAtTheirRateAndStayFailed(t *testing.T) {
	const blocks = 4000
	c := newChip(t, func(c *nand.Config) { c.Blocks, c.FailureRate, c.Interruptible = blocks, 0.2, false })
	failures := map[string]int{}
	for b := range nand.Block(blocks) {
		how := cycle(c, b)
		if failures[how]++; how != "" {
			require.Equal(t, "erase", cycle(c, b))
		}
	}
	for _, how := range []string{"erase", "program"} {
		assert.InDelta(t, blocks*0.1, failures[how], 4*math.Sqrt(blocks*0.1*0.9), how)
	}
}

func TestBlocksWearOutAroundTheFailureAge(t *testing.T) {
	c := newChip(t, func(c *nand.Config) { c.FailureAge, c.Spread, c.Interruptible = 2, 0.1, false })
	var lives []uint32
	for b := range nand.Block(64) {
		for range 1000 {
			if cycle(c, b) != "" {
				break
			}
		}
		lives = append(lives, c.Erases(b))
	}
	slices.Sort(lives)
	assert.InDelta(t, 200, lives[32], 12)
	assert.InDelta(t, 0.2, math.Log(float64(lives[53])/float64(lives[10])), 0.08, "two deviations")
}

func TestBitErrorsAreBinomial(t *testing.T) {
	const reads, bits, rate = 20000, 4096.0, 5e-4
	for retry := range 2 {
		c := newChip(t, func(c *nand.Config) { c.BaseErrors = rate })
		program(t, c, 0)
		var r nand.Reading
		counts, low, total := map[int]int{}, 0, 0
		for range reads {
			c.Read(0, bits/8, retry, 0, &r)
			counts[len(r.Flips)]++
			for i, bit := range r.Flips {
				require.True(t, bit < bits && (i == 0 || bit > r.Flips[i-1]), "ascending and in range")
				if total++; bit < bits/2 {
					low++
				}
			}
		}
		p := math.Ldexp(rate, -retry)
		chance := math.Pow(1-p, bits)
		for k := range 7 {
			assert.InDelta(t, reads*chance, counts[k], 4*math.Sqrt(reads*chance), "%d errors at retry %d", k, retry)
			chance *= (bits - float64(k)) / float64(k+1) * p / (1 - p)
		}
		assert.InDelta(t, total/2, low, 2*math.Sqrt(float64(total)), "evenly placed")
	}
}

func TestErrorRateMeetsItsReferencePoints(t *testing.T) {
	f := nand.Faults{RatedCycles: 100, BaseErrors: 1e-8, WearErrors: 1e-6, RetentionErrors: 1e-4, DisturbErrors: 1e-5, Temperature: 30, Activation: 1.1}
	assert.InEpsilon(t, 1e-8, f.ErrorRate(0, 0, 0), 1e-6)
	assert.InEpsilon(t, 1.01e-6, f.ErrorRate(100, 0, 0), 1e-6)
	assert.InEpsilon(t, 1.01e-4, f.ErrorRate(100, 1, 0), 0.05)
	assert.InEpsilon(t, 1.1e-5, f.ErrorRate(100, 0, 1e5), 0.05)
	hot := f
	hot.Temperature = 55
	assert.Greater(t, hot.ErrorRate(100, 1, 0), 10*f.ErrorRate(100, 1, 0))
}
