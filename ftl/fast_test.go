package ftl

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

// withoutPayload opens the bulk path and the short ways of one chunk.
func withoutPayload(chip *nand.Config, cfg *Config) {
	chip.Interruptible = false
	cfg.Payload = false
}

func noMount(_ *nand.Config, cfg *Config) { cfg.NoMount = true }

func TestFastPathsDoWhatThePlainOnesDo(t *testing.T) {
	t.Parallel()
	for _, chunks := range []int{1, 2} {
		for _, readsFirst := range []bool{false, true} {
			t.Run(fmt.Sprint(chunks, readsFirst), func(t *testing.T) {
				shape := func(chip *nand.Config, cfg *Config) {
					chip.PageSize, chip.SpareSize, chip.BaseErrors = chunks*4096, chunks*264, 2e-6
					cfg.Sectors *= uint64(chunks)
					cfg.GCStep, cfg.CheckpointStep, cfg.JournalRatio, cfg.ReadsFirst = 8*4096, 4096, 0, readsFirst
				}
				compareWithPlain(t, newRig(t, shape), newRig(t, shape, withoutPayload), newRig(t, shape, withoutPayload, noMount))
			})
		}
	}
}

// compareWithPlain puts the same requests to three drives. The plain one has payload, and is asked for the bytes of each read.
func compareWithPlain(t *testing.T, plain, fast, unmountable *rig) {
	buffer := make([]byte, media.ChunkSize)
	failed := 0
	for i := range 6000 {
		c := logicalChunk(plain.random.IntN(plain.logicalChunks))
		request := media.Request{Op: media.Write, LBA: c.lba(), Sectors: media.ChunkSectors, Bus: &media.Bus{PerSector: 100}}
		if plain.random.IntN(4) == 0 {
			skip := plain.random.IntN(media.ChunkSectors)
			request.LBA += media.LBA(skip)
			request.Sectors = uint32(1 + plain.random.IntN(media.ChunkSectors-skip))
		}
		withData := request
		withData.Data.Stamp = 1
		if plain.random.IntN(3) == 0 {
			request.Op, withData.Op = media.Read, media.Read
			withData.Data.Bytes = buffer[:request.Sectors*media.SectorSize]
		}
		entry := plain.addresses.entries[c]
		mustFail := request.Op == media.Read && entry != unmapped && i%50 == 0

		do := func(r *rig, request media.Request) []any {
			request.Bus = new(*request.Bus)
			if request.Op == media.Read && i%2 == 0 {
				r.idle(10e6) // so that the buffer is empty
			}
			if mustFail {
				r.raw.Chip.Destroy(r.raw.Physical(r.pageOfChunk(entry.address())))
			}
			done := r.do(request)
			return []any{done.Done, done.Moved, done.Err}
		}
		want := do(plain, withData)
		require.Equal(t, want, do(fast, request))
		require.Equal(t, want, do(unmountable, request))
		if want[2] != nil {
			failed++
		}
	}
	assert.Positive(t, failed)
	assert.Positive(t, plain.counters.GCPrograms)
	assert.NotZero(t, plain.root.header.Checkpoint)
	assert.Equal(t, plain.counters, fast.counters)
	assert.Equal(t, plain.counters, unmountable.counters)
	assert.Equal(t, plain.addresses.entries, unmountable.addresses.entries)
	assert.NoError(t, unmountable.Audit())

	plain.shutDown()
	fast.shutDown()
	assert.Equal(t, plain.reboot().addresses.entries, fast.reboot().addresses.entries)
}

func TestAChipThatWasPromisedNoMountFailsToMount(t *testing.T) {
	t.Parallel()
	for _, writes := range []int{1, 3000} {
		r := newRig(t, shortJournal, noMount)
		r.churn(0, writes)
		r.cfg.NoMount = false
		_, err := r.remount()
		assert.Error(t, err)
	}
}
