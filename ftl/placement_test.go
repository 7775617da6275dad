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

func TestTheBulkPathServesStreamsAsThePlainOneDoes(t *testing.T) {
	t.Parallel()
	work := func(payload bool) (Counters, media.Time) {
		r := newRig(t, hotCold, func(chip *nand.Config, cfg *Config) {
			chip.Interruptible = payload
			cfg.Payload = payload
		})
		r.fill()
		r.churn(0, 5000)
		require.NoError(t, r.Audit())
		return *r.counters, r.now
	}
	plain, plainEnd := work(true)
	bulk, bulkEnd := work(false)
	assert.Equal(t, plain, bulk)
	assert.Equal(t, plainEnd, bulkEnd)
}

func TestTheRecoveryOfTheWidestStreamsFitsInTheJournal(t *testing.T) {
	t.Parallel()
	wide := func(chip *nand.Config, cfg *Config) {
		chip.Blocks = 2000
		chip.Dies = 32
		cfg.Stripe = 32
	}
	for _, streams := range []int{2, 16} {
		r := newRig(t, wide, atRandom(streams))
		words := r.maxScanList * (r.geo.PagesPerBlock + 2) * (1 + r.chunksPerPage) // each page, and two copies in each block
		words += r.maxScanList * entryWords
		assert.Less(t, r.journal.commitPages(words), len(r.lowerPages))
	}
}
