package hybrid

import (
	"bytes"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

// shapes are drives that differ in how units, slots and pages divide each other.
var shapes = map[string][]option{
	"MLC":                   {tight},
	"SLC with one log":      {slc, with(oneLog), tight},
	"16 KiB pages":          {pageSize(16 << 10), with(shortLog), tight},
	"a short last unit":     {with(func(c *Config) { c.Unit = 48 * media.ChunkSize }), tight},
	"a unit within a block": {with(func(c *Config) { c.Unit = 11 * media.ChunkSize; c.OpenUnits = 5 }), tight},
	"two planes on a die":   {func(chip *nand.Config, _ *Config) { chip.Channels, chip.Dies, chip.Planes = 1, 1, 2 }, tight},
	"eager levelling":       {with(func(c *Config) { c.WearGap = 1; c.ReadLimit = 40 }), tight},
	"bit errors":            {faults(nand.Faults{BaseErrors: 1e-5, FactoryBad: 0.05})},
}

func TestAnyRequestsReadBackAsFromAPlainArray(t *testing.T) {
	const sectors = testChunks * media.ChunkSectors
	for name, options := range shapes {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, options...)
			random := rand.New(rand.NewPCG(7, uint64(len(name))))
			plain := make([]byte, sectors*media.SectorSize)
			end := 0
			for step := range 600 {
				first := []int{end % sectors, random.IntN(sectors), random.IntN(testUnits) * unitChunks * 8}[random.IntN(3)]
				end = min(first+1+random.IntN(1<<random.IntN(10)), sectors)
				request := media.Request{LBA: media.LBA(first), Sectors: uint32(end - first)}
				span := plain[first*media.SectorSize : end*media.SectorSize]

				switch choice := random.IntN(20); {
				case choice < 10:
					request.Op = media.Write
					request.FUA = choice < 3
					request.Data.Stamp = media.Stamp(step + 1)
					request.Data.Stamp.Fill(span, request.LBA)
				case choice < 12:
					request.Op = media.Trim
					clear(span)
				case choice < 18:
					request.Op = media.Read
					request.Data.Bytes = make([]byte, len(span))
				default:
					r = interrupt(r, random.IntN(3))
					continue
				}
				require.NoError(t, r.do(request).Err)
				if request.Op == media.Read {
					require.True(t, bytes.Equal(span, request.Data.Bytes), "step %d", step)
				}
				require.NoError(t, r.Audit(), "step %d", step)
			}
		})
	}
}

// interrupt pauses the drive, or takes its power after a flush or a shutdown.
func interrupt(r *rig, how int) *rig {
	switch how {
	case 0:
		r.idle(time.Minute)
		return r
	case 1:
		r.save()
	default:
		r.shutDown()
	}
	r = r.cut(r.now, nand.TearAtRandom)
	require.NoError(r.t, r.mount())
	return r
}

func TestCutsInARowLoseNothing(t *testing.T) {
	for name, options := range shapes {
		t.Run(name, func(t *testing.T) {
			r := filledRig(t, options...)
			random := rand.New(rand.NewPCG(8, uint64(len(name))))
			for range 60 {
				r.churn(testChunks-1-random.IntN(testChunks), random.IntN(6))
				first := random.IntN(testChunks)
				r = cutDuring(r, random, func() { require.NoError(t, r.write(first, 1+random.IntN(testChunks-first))) })
				if random.IntN(2) == 0 {
					r = cutDuring(r, random, func() { require.NoError(t, r.mount()) })
				}
				mounts(r)
			}
		})
	}
}

// cutDuring returns the drive as a cut at some instant of one step leaves it.
func cutDuring(r *rig, random *rand.Rand, step func()) (cut *rig) {
	start := r.now
	r.passing = func() { cut = r.cut(start+media.Time(random.Int64N(int64(r.now-start)+1)), nand.TearAtRandom) }
	step()
	return cut
}

func TestPayloadChangesNeitherOperationsNorTimes(t *testing.T) {
	outcome := func(payload bool) []any {
		r := filledRig(t, faults(nand.Faults{BaseErrors: 1e-5}), with(func(c *Config) { c.Payload = payload }))
		r.churn(0, 30)
		r = r.reboot()
		return []any{r.now, *r.counters}
	}
	assert.Equal(t, outcome(true), outcome(false))
}
