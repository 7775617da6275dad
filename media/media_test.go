package media_test

import (
	"bytes"
	"encoding/binary"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/internal/device/backend"
	"github.com/ssdsim/ssdsim/media"
)

func TestTransferBooksTheBus(t *testing.T) {
	var r media.Request
	assert.EqualValues(t, 7, r.Transfer(8, 7), "no bus")
	var bursts []media.Time
	r.Bus = &media.Bus{PerSector: 10, OnBurst: func(_ *media.Request, _ uint32, start, end media.Time) { bursts = append(bursts, start, end) }}
	r.Transfer(8, 7)
	assert.EqualValues(t, 107, r.Transfer(2, 7))
	assert.Equal(t, []media.Time{7, 87, 87, 107}, bursts)
}

func stamped(s media.Stamp, lba media.LBA, sectors uint32) []byte {
	data := bytes.Repeat([]byte{0xff}, int(sectors)*media.SectorSize)
	s.Fill(data, lba)
	return data
}

func TestStampedDataFollowsFromStampAndAddress(t *testing.T) {
	sector := stamped(5, 11, 1)
	assert.Equal(t, sector, stamped(5, 10, 2)[media.SectorSize:])
	assert.EqualValues(t, 11, binary.LittleEndian.Uint64(sector))
	assert.EqualValues(t, 5, binary.LittleEndian.Uint64(sector[8:]))
	assert.NotEqual(t, sector[16:], stamped(6, 11, 1)[16:])
	assert.NotEqual(t, sector[16:], stamped(5, 12, 1)[16:])
	assert.Equal(t, make([]byte, media.SectorSize), stamped(0, 11, 1))
}

func TestChunksMatchPlainBytesAndNeverChange(t *testing.T) {
	const base = 800
	contents := func(c *media.Chunk) []byte {
		data := stamped(99, 0, media.ChunkSectors)
		c.Read(data[:media.SectorSize], base, 0)
		c.Read(data[media.SectorSize:], base, 1)
		return data
	}
	var (
		merger backend.Merger
		chunk  *media.Chunk
		lost   uint8
	)
	random, want := rand.New(rand.NewPCG(1, 2)), make([]byte, media.ChunkSize)
	for range 3000 {
		first := random.Uint32N(8) * random.Uint32N(2)
		lba, n := base+media.LBA(first), 1+random.Uint32N(8-first)
		d := media.Data{Stamp: media.Stamp(random.IntN(3))}
		data := stamped(d.Stamp, lba, n)
		if random.IntN(10) == 0 {
			data = stamped(media.Stamp(random.Uint64()), 0, n)
			d.Bytes = slices.Clone(data)
		}
		damage := uint8(1 << random.IntN(32))
		next := merger.Merge(chunk, lba, n, d).WithLost(damage)
		clear(d.Bytes)
		require.Equal(t, want, contents(chunk), "the old chunk")
		copy(want[first*media.SectorSize:], data)
		chunk, lost = next, lost&^uint8((1<<n-1)<<first)|damage
		require.Equal(t, want, contents(chunk))
		require.Equal(t, lost, chunk.Lost())
	}
}
