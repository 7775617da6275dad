package image

import (
	"bytes"
	"errors"
	"io"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/media"
)

// table is the plainest medium: a chunk in each of so many places.
type table struct {
	chunks  []*media.Chunk
	changed []int
}

func newTable(places int) *table { return &table{chunks: make([]*media.Chunk, places)} }

func (t *table) set(place int, c *media.Chunk) {
	t.chunks[place] = c
	t.changed = append(t.changed, place)
}

func (t *table) Save(r media.Recorder, all bool) {
	for place := 0; all && place < len(t.chunks); place++ {
		t.changed = append(t.changed, place)
	}
	r.Uint(uint64(len(t.changed)))
	for _, place := range t.changed {
		r.Uint(uint64(place))
		r.Chunk(t.chunks[place])
	}
	t.changed = nil
}

func (t *table) Load(p media.Player) {
	for range p.Uint(1 << 20) {
		place := p.Uint(uint64(len(t.chunks) - 1))
		t.chunks[place] = p.Chunk()
	}
}

func (t *table) Held(yield func(*media.Chunk) bool) {
	for _, c := range t.chunks {
		if c != nil && !yield(c) {
			return
		}
	}
}

func (t *table) Snapshot() Medium { return &table{chunks: slices.Clone(t.chunks)} }

// hostDisk is a file behind a host's cache. It can be full, and can crash.
type hostDisk struct {
	mu       sync.Mutex // guards cached against a write in the background
	cached   []byte
	safe     []byte
	unsynced []sectorWrite
	room     int    // the file cannot grow past it; 0 is no limit
	before   func() // if set, it is called before each write and sync
}

type sectorWrite struct {
	offset int
	bytes  []byte
}

var errFull = errors.New("the disk is full")

func put(file []byte, offset int, b []byte) []byte {
	file = append(file, make([]byte, max(offset+len(b)-len(file), 0))...)
	copy(file[offset:], b)
	return file
}

func (h *hostDisk) ReadAt(b []byte, offset int64) (int, error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	return bytes.NewReader(h.cached).ReadAt(b, offset)
}

func (h *hostDisk) WriteAt(b []byte, offset int64) (n int, err error) {
	h.notify()
	h.mu.Lock()
	defer h.mu.Unlock()
	for sector := range slices.Chunk(b, media.SectorSize) {
		at := int(offset) + n
		if h.room > 0 && at+len(sector) > max(h.room, len(h.cached)) {
			return n, errFull
		}
		h.cached = put(h.cached, at, sector)
		if h.before != nil {
			h.unsynced = append(h.unsynced, sectorWrite{at, slices.Clone(sector)})
		}
		n += len(sector)
	}
	return n, nil
}

func (h *hostDisk) Sync() error {
	h.notify()
	h.safe = append(h.safe[:0], h.cached...)
	h.unsynced = nil
	return nil
}

func (h *hostDisk) notify() {
	if h.before != nil {
		h.before()
	}
}

func (h *hostDisk) Truncate(size int64) error {
	h.cached = h.cached[:size]
	return nil
}

func (*hostDisk) Close() error { return nil }

// crashed returns what a crash of the host may leave: all that was synced, and any of the later sectors.
func (h *hostDisk) crashed(random *rand.Rand) []byte {
	file, share := slices.Clone(h.safe), random.Float64()
	for _, w := range h.unsynced {
		if random.Float64() < share {
			file = put(file, w.offset, w.bytes)
		}
	}
	return file
}

// rig changes a table at random, and knows each state that it has had. A state's number is its clock.
type rig struct {
	*testing.T
	disk   *hostDisk
	file   *File
	table  *table
	random *rand.Rand
	states [][]media.Stamp // by place: what its bytes follow from

	mostChanged int  // chunks in a commit
	isHasty     bool // it commits with CommitSoon
}

func newRig(t *testing.T, places int) *rig {
	g := &rig{T: t, disk: new(hostDisk), table: newTable(places), random: rand.New(rand.NewPCG(1, 2)), mostChanged: 12}
	g.states = [][]media.Stamp{make([]media.Stamp, places)}
	g.file = newFile("image", g.disk, Label{Profile: []byte("profile"), Seed: 7}, g.table)
	require.NoError(t, g.file.writeFirst(false))
	t.Cleanup(g.file.abandonSweep)
	return g
}

func bytesOf(stamp media.Stamp) []byte {
	data := make([]byte, media.ChunkSize)
	stamp.Fill(data, 0)
	return data
}

// change writes, moves and clears a few chunks, and commits them.
func (g *rig) change() error {
	state := slices.Clone(g.states[len(g.states)-1])
	for range 1 + g.random.IntN(g.mostChanged) {
		place, other := g.random.IntN(len(state)), g.random.IntN(len(state))
		stamp := media.Stamp(g.random.Uint64())
		data := media.Data{Bytes: bytesOf(stamp)}
		switch g.random.IntN(16) {
		case 0, 1, 2:
			state[place] = state[other]
			g.table.set(place, g.table.chunks[other])
			continue
		case 3:
			stamp = 0
			data.Bytes = bytesOf(0)
		case 4:
			data = media.Data{Stamp: stamp}
		}
		state[place] = stamp
		g.table.set(place, (*media.Chunk)(nil).With(0, 0, media.ChunkSectors, data))
	}
	for range 200 { // so that the changes soon outgrow the base
		g.table.changed = append(g.table.changed, g.random.IntN(len(state)))
	}
	g.states = append(g.states, state)
	return g.file.commit(media.Time(g.last()), g.isHasty)
}

func holds(t *table, state []media.Stamp) bool {
	got := make([]byte, media.ChunkSize)
	for place, stamp := range state {
		t.chunks[place].Read(got, 0, 0)
		if !bytes.Equal(got, bytesOf(stamp)) {
			return false
		}
	}
	return true
}

// stateIn returns the number of the state that a file holds, or an error if it holds none.
func (g *rig) stateIn(file []byte) (int, error) {
	f := &File{path: "image", disk: &hostDisk{cached: file}, file: io.NopCloser(nil)}
	loaded := newTable(len(g.table.chunks))
	err := f.readLabel(int64(len(file)), false)
	if err == nil {
		err = f.Load(loaded)
	}
	if err == nil && !holds(loaded, g.states[f.Clock]) {
		err = errors.New("it holds other data than its clock says")
	}
	return int(f.Clock), err
}

func (g *rig) last() int { return len(g.states) - 1 }
