package hybrid

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/media"
)

func oneLog(cfg *Config) { cfg.OpenUnits = 1 }

func shortLog(cfg *Config) { cfg.LogSize = 4 * media.ChunkSize }

func TestEachMergeCopiesOnlyWhatItMust(t *testing.T) {
	type run struct{ first, count int }
	for _, c := range []struct {
		name     string
		writes   []run
		copies   uint64
		keepsLog bool // the log's slot becomes the unit's
	}{
		{"switch", []run{{0, 1}, {1, unitChunks - 1}}, 0, true},
		{"partial", []run{{0, 1}, {1, 9}}, unitChunks - 10, true},
		{"partial, after a copied head", []run{{6, 10}}, unitChunks - 10, true},
		{"full, for a short write in the middle", []run{{6, 1}}, unitChunks, false},
		{"full, for a page that is written twice", []run{{0, 3}, {1, 1}}, unitChunks, false},
	} {
		t.Run(c.name, func(t *testing.T) {
			r := filledRig(t, with(oneLog), with(shortLog))
			require.NoError(t, r.write(c.writes[0].first, c.writes[0].count))
			log := r.units.logOf(0).slot
			for _, w := range c.writes[1:] {
				require.NoError(t, r.write(w.first, w.count))
			}
			r.save(unitChunks) // takes the only log
			assert.Equal(t, c.copies, r.counters.GCPrograms)
			assert.Equal(t, c.keepsLog, r.units.data[0] == log)
			assert.Empty(t, r.unreadable())
		})
	}
}

func TestOneUnitTooManyCostsAMergeForEachWrite(t *testing.T) {
	const rounds = 8
	copiesWith := func(units int) uint64 {
		r := filledRig(t)
		for page := range rounds {
			for u := range units {
				r.put(u*unitChunks + 1 + page)
			}
		}
		return r.counters.GCPrograms
	}
	assert.Zero(t, copiesWith(2))
	assert.EqualValues(t, (3*rounds-2)*unitChunks, copiesWith(3))
}

func TestTheLogThatWasWrittenLongestAgoIsClosed(t *testing.T) {
	r := filledRig(t)
	r.put(0, unitChunks, 1, 2*unitChunks)
	assert.NotNil(t, r.units.logOf(0))
	assert.Nil(t, r.units.logOf(1))
}

func TestALogIsMergedWhenItIsFull(t *testing.T) {
	for pages, o := range map[int]option{unitChunks: slc, 4: with(shortLog)} {
		r := filledRig(t, o)
		for range pages {
			r.put(5)
		}
		assert.Zero(t, r.counters.GCPrograms)
		r.save(5)
		assert.EqualValues(t, unitChunks, r.counters.GCPrograms)
		assert.Empty(t, r.unreadable())
	}
}

func TestATrimOfAWholeUnitFreesItAndOfAPartWritesZeros(t *testing.T) {
	r := filledRig(t)
	r.put(unitChunks + 3)
	free := r.pool.free()
	r.trim(unitChunks, unitChunks)
	assert.Equal(t, free+2, r.pool.free(), "its data and its log")

	r.trim(unitChunks+4, 8)
	assert.EqualValues(t, 1, r.counters.HostPrograms, "an empty unit is zeros already")
	r.trim(2, 3)
	assert.EqualValues(t, 4, r.counters.HostPrograms)
	r.save()
	assert.Empty(t, r.unreadable())
}

func TestAPartOfAPageWaitsForItsRestUntilTheDriveIsIdle(t *testing.T) {
	r := filledRig(t, pageSize(16<<10))
	r.put(0, 1, 2, 3, 4)
	assert.EqualValues(t, 1, r.counters.HostPrograms)
	r.idle(2 * r.cfg.IdleFlush)
	assert.EqualValues(t, 2, r.counters.HostPrograms)
	r.promiseAll()
	mounts(r.damaged())
}

func TestAMountAfterAShutdownWritesNothing(t *testing.T) {
	r := filledRig(t)
	r.churn(0, 10)
	r.shutDown()
	r = r.reboot()
	assert.Zero(t, r.counters.Programs()+r.counters.Erases)
	assert.Empty(t, r.unreadable())
}
