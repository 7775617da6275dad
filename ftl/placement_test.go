package ftl

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

func placing(streams int, place func(Write) int) option {
	return func(_ *nand.Config, cfg *Config) {
		cfg.Placement = Placement{Streams: streams, New: func(int) func(Write) int { return place }}
	}
}

func oneStream() option { return placing(1, func(Write) int { return 0 }) }

func atRandom(streams int) option {
	random := rand.New(rand.NewPCG(2, 2))
	return placing(streams, func(Write) int { return random.IntN(streams) })
}

func hotCold(_ *nand.Config, cfg *Config) { cfg.Placement = HotCold() }

func TestAFlushedWriteIsFoundBehindRelocatedPages(t *testing.T) {
	t.Parallel()
	r := collecting(t, oneStream())
	for range 20 {
		r.journal.commit(commitAll, r.now)
		r.collector.choose(r.pool.policy.Victim(), true)
		r.collector.step(r.now)
		r.save(0, 1)
		require.NoError(t, r.reboot().check())
	}
}

func TestThePlacementMayChangeAtAnyBoot(t *testing.T) {
	t.Parallel()
	none := func(_ *nand.Config, cfg *Config) { cfg.Placement = Placement{} }
	placements := []option{none, hotCold, oneStream(), atRandom(4)}
	r := collecting(t, shortJournal)
	for range 200 {
		for range r.random.IntN(60) {
			require.NoError(t, r.write(r.random.IntN(testChunks)))
		}
		if r.random.IntN(2) > 0 {
			r.shutDown()
		}
		r = r.cut(r.now+media.Time(r.random.IntN(2e6)), nand.TearAtRandom)
		placements[r.random.IntN(len(placements))](nil, &r.cfg)
		require.NoError(t, r.mount())
		require.NoError(t, r.check())
	}
}

func TestAPlacementSeesWhereDataComesFromAndItsAge(t *testing.T) {
	t.Parallel()
	var seen []Write
	r := newRig(t, placing(3, func(w Write) int {
		seen = append(seen, w)
		return (w.From + 2) % 3
	}))
	r.save(5, 6, 7)
	r.save(5)
	assert.Equal(t, Write{LBA: 40, From: NoStream}, seen[0])
	assert.Equal(t, Write{LBA: 40, From: 1, Age: 3, Now: 3}, seen[3])

	r.fill()
	r.churn(0, 1500)
	relocations := 0
	for _, w := range seen {
		if w.Relocated {
			relocations++
		}
	}
	assert.EqualValues(t, r.counters.GCPrograms, relocations)
	assert.Positive(t, relocations)
}

func TestAStreamThatDoesNotExistStopsTheDriveAndLosesNothing(t *testing.T) {
	t.Parallel()
	r := newRig(t, placing(2, func(w Write) int { return int(w.LBA / 8) }))
	r.save(0, 1)
	require.ErrorIs(t, r.write(2), media.ErrReadOnly)
	assert.ErrorContains(t, r.ReadOnly(), "chose stream 2")
	r.reboot().verify()
}

func TestTheBulkPathServesStreamsStepsAndFoldingAsThePlainOneDoes(t *testing.T) {
	t.Parallel()
	work := func(payload bool, options []option) (Counters, media.Time) {
		r := newRig(t, append(options, func(chip *nand.Config, cfg *Config) {
			chip.Interruptible = payload
			cfg.Payload = payload
		})...)
		r.fill()
		r.live(5000)
		require.NoError(t, r.ReadOnly())
		require.NoError(t, r.Audit())
		return *r.counters, r.now
	}
	for name, options := range map[string][]option{
		"streams": {hotCold},
		"steps":   {inSteps, usingPauses, largePages},
		"folding": {inSteps, usingPauses, largePages, cells(3), cached(8, 32)},
	} {
		plain, plainEnd := work(true, options)
		bulk, bulkEnd := work(false, options)
		assert.Equal(t, plain, bulk, name)
		assert.Equal(t, plainEnd, bulkEnd, name)
	}
}

func TestTheRecoveryOfTheWidestStreamsFitsInTheJournal(t *testing.T) {
	t.Parallel()
	wide := func(chip *nand.Config, cfg *Config) {
		chip.Blocks = 2000
		chip.Dies = 32
		cfg.Stripe = 32
	}
	for _, options := range [][]option{{wide, atRandom(2)}, {wide, atRandom(16)}, {wide, cells(4)}, {wide, cells(3), atRandom(2)}} {
		r := newRig(t, options...)
		words := r.maxScanList * (r.geo.PagesPerBlock + r.geo.CellBits()) * (1 + r.chunksPerPage) // each page, and the copies of a word line
		words += r.maxScanList * entryWords
		assert.LessOrEqual(t, r.commitPages(words), len(r.lowerPages))
	}
}
