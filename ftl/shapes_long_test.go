//go:build long

package ftl

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

var shapes = flag.Int("shapes", 60, "the drives that TestDrivesOfAnyShapeSurviveAnyLife draws")

func oneOf[T any](random *rand.Rand, choices ...T) T { return choices[random.IntN(len(choices))] }

// anyShape draws the cells, the geometry and the settings. Every other chip is as small as the layout accepts.
func anyShape(random *rand.Rand) option {
	return func(chip *nand.Config, cfg *Config) {
		chip.Bits = oneOf(random, 0, 3, 4)
		chip.Paired = random.IntN(8) > 0
		chip.Planes = oneOf(random, 1, 2)
		chip.PagesPerBlock = oneOf(random, 16, 16, 32, 64)
		chunks := oneOf(random, 1, 1, 2, 4)
		chip.PageSize *= chunks
		chip.SpareSize *= chunks
		chip.UpperRatio = 3
		chip.SuspendTime = oneOf(random, 0, 50*time.Microsecond)
		chip.FailureRate = oneOf(random, 0, 0, 0.001)
		chip.SLCRatedCycles = 5 * chip.RatedCycles
		chip.Seed = random.Uint64()

		cfg.Sectors *= oneOf[uint64](random, 1, 1, 1, 8)
		cfg.Stripe = oneOf(random, 1, 2, 4, 8)
		cfg.JournalRatio = oneOf(random, 0.0, 8)
		cfg.WearGap = oneOf(random, 2, 255)
		cfg.ReadLimit = oneOf(random, 0, 40)
		cfg.Policy = oneOf(random, Greedy, Greedy, FIFO, CostBenefit)
		cfg.GCStep = oneOf(random, 0, 4<<10, 16<<10, 128<<10)
		cfg.CheckpointStep = oneOf(random, 0, 4<<10, 4<<10)
		cfg.ReadsFirst = random.IntN(4) > 0
		cfg.IdleAfter = oneOf(random, 0, 5*time.Millisecond)
		cfg.IdleGC = oneOf(random, 0, 0.25, 0.5)
		cfg.IdleFold = random.IntN(4) > 0
		switch {
		case chip.Paired && random.IntN(2) == 0:
			cfg.SLCCache = oneOf[int64](random, 0, 4<<10, 256<<10)
			cfg.DynamicSLCCache = oneOf[int64](random, 0, 1<<20)
		case random.IntN(4) == 0:
			cfg.Placement = HotCold()
		}

		chip.Blocks = oneOf(random, 16, 16, 100, 200)
		for cfg.Validate(chip.Geometry) != nil {
			chip.Blocks++
		}
	}
}

func TestDrivesOfAnyShapeSurviveAnyLife(t *testing.T) {
	t.Parallel()
	for seed := range uint64(*shapes) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			r := newRig(t, anyShape(rand.New(rand.NewPCG(seed, 1))))
			t.Logf("%+v\n%+v", r.geo, r.cfg)
			for c := 0; c < testChunks && r.err == nil; c++ {
				_ = r.write(c)
			}
			for boot := 0; boot < 40 && !r.raw.IsWornOut(); boot++ {
				r.live(r.random.IntN(4 << r.random.IntN(11)))
				if r.raw.IsWornOut() {
					return
				}
				require.NoError(t, r.ReadOnly())
				require.NoError(t, r.Audit())
				if r.random.IntN(3) == 0 {
					r.shutDown()
				}
				at := r.now + media.Time(r.random.IntN(1e5<<r.random.IntN(10)))
				r.Next(at)
				r.now = at
				r = r.cut(at, nand.TearAtRandom)
				require.NoError(t, r.mount())
				require.NoError(t, r.check())
			}
		})
	}
}
