package ata_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/frontend"
	"github.com/ssdsim/ssdsim/internal/device/ata"
	"github.com/ssdsim/ssdsim/media"
)

// READ and WRITE DMA EXT take the plain way through the device, and so can judge the routine one.
func TestQueuedCommandsEndAsTheirDMATwinsDo(t *testing.T) {
	dma := transfer{ata.ReadDMAExt, ata.WriteDMAExt, frontend.DMA, true}
	queued := transfer{ata.ReadQueued, ata.WriteQueued, frontend.Queued, true}
	for _, c := range []struct {
		name      string
		lba       uint64
		count     uint16
		buffer    []byte
		isCorrupt bool
		settings  []string
	}{
		{name: "routine", lba: 1 << 32, count: 8},
		{name: "with a buffer", count: 2, buffer: make([]byte, 3*media.SectorSize)},
		{name: "the last sectors", lba: capacity - 8, count: 8},
		{name: "past the end", lba: capacity - 7, count: 8},
		{name: "a count of 0", lba: capacity - 1<<16 + 1},
		{name: "a short buffer", count: 2, buffer: make([]byte, media.SectorSize)},
		{name: "damaged", count: 1, isCorrupt: true},
		{name: "protected", count: 1, settings: []string{"ata.write_protect=true"}},
		{name: "uncached", count: 1, settings: []string{"cache.write=false"}},
	} {
		outcome := func(kind transfer, opcode uint8) []any {
			r := newRig(t, sataDrive, c.settings...)
			x := &frontend.Exchange{Command: kind.command(opcode, c.lba, c.count), Data: media.Data{Bytes: c.buffer}, Corrupt: c.isCorrupt}
			r.Start(x, nil, 0)
			require.Same(t, x, r.Device.Next(media.Never))
			if x.Result.Error != 0 {
				x.Result.Count = 0 // it is left as it came, which for a queued command is the tag
			}
			for i := range r.Log {
				r.Log[i].Tag = 0
			}
			return []any{x.Result, x.Moved, x.Done, r.Log}
		}
		assert.Equal(t, outcome(dma, dma.read), outcome(queued, queued.read), c.name)
		assert.Equal(t, outcome(dma, dma.write), outcome(queued, queued.write), c.name)
	}
}
