package nand_test

import (
	"math/bits"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

// twins are two equal chips: one is given runs where it takes them, and the other single pages.
type twins struct {
	t           *testing.T
	fast, plain *nand.Chip
	chunks      int
	random      *rand.Rand
	now         media.Time
	inRuns      int // pages
}

// fill programs the blocks, dealing the pages round them.
func (w *twins) fill(blocks []nand.Block) {
	var rest nand.Batch
	for range len(blocks) * pages * w.chunks {
		rest.Label, rest.Ready = append(rest.Label, w.random.Uint32()), append(rest.Ready, w.now+media.Time(w.random.IntN(9e6)))
	}
	for n := 0; len(rest.Label) > 0; {
		var streams []nand.Stream
		for k := range blocks {
			streams = append(streams, nand.Stream{Block: blocks[(n+k)%len(blocks)], Seq: 1 << 40})
		}
		part := w.random.IntN(len(rest.Label) + 1)
		taken, got := w.fast.ProgramRun(streams, nand.Batch{Label: rest.Label[:part], Ready: rest.Ready[:part]}, w.now+1e6)
		w.inRuns += taken
		var want media.Time
		for range max(taken, 1) {
			page, at := nand.Page(int(blocks[n%len(blocks)])*pages+n/len(blocks)), w.now+1e6
			c := nand.Contents{Seq: 1 << 40}
			for i := range w.chunks {
				c.Labels[i], at = rest.Label[i], max(at, rest.Ready[i])
			}
			end, _ := w.plain.Program(page, &c, at)
			if want = max(want, end); taken == 0 {
				got, _ = w.fast.Program(page, &c, at)
			}
			n, rest.Label, rest.Ready = n+1, rest.Label[w.chunks:], rest.Ready[w.chunks:]
		}
		require.Equal(w.t, want, got)
	}
}

// read reads a random part of a block.
func (w *twins) read(b nand.Block) {
	const chunkBytes = 4200
	first, all := nand.Page(int(b)*pages), w.random.Uint64()>>(64-pages*w.chunks)
	readPage := func(c *nand.Chip, wanted uint64, out *nand.Batch) (left uint64) {
		i := bits.TrailingZeros64(wanted) / w.chunks
		here := wanted >> (i * w.chunks) & (1<<w.chunks - 1)
		var r nand.Reading
		done := c.Read(first+nand.Page(i), chunkBytes*(bits.Len64(here)-bits.TrailingZeros64(here)), 0, w.now, &r)
		for j := range w.chunks {
			if here>>j&1 != 0 { // the label is spoilt by any error, so that one which a run misses shows
				out.Label, out.Ready = append(out.Label, r.Labels[j]+uint32(len(r.Flips))), append(out.Ready, done)
			}
		}
		return wanted &^ (here << (i * w.chunks))
	}
	var want, got nand.Batch
	for left := all; left != 0; {
		left = readPage(w.plain, left, &want)
	}
	for left := all; left != 0; {
		var taken int
		if taken, left = w.fast.ReadRun(first, left, chunkBytes, w.now, &got); left != 0 {
			left = readPage(w.fast, left, &got)
		}
		w.inRuns += taken
	}
	require.Equal(w.t, want, got)
}

// readFirst shows whether the runs have left the dies the same schedules.
func (w *twins) readFirst(b nand.Block) {
	p := nand.Page(int(b)*pages + w.random.IntN(pages))
	var r nand.Reading
	w.plain.Reach(w.now)
	w.fast.Reach(w.now)
	require.Equal(w.t, w.plain.ReadFirst(p, 4200, 0, w.now, &r), w.fast.ReadFirst(p, 4200, 0, w.now, &r))
}

func TestRunsDoWhatSinglePagesDo(t *testing.T) {
	t.Run("in order", func(t *testing.T) { compareRuns(t, false) })
	t.Run("among reads that go first", func(t *testing.T) { compareRuns(t, true) })
}

func compareRuns(t *testing.T, readsGoFirst bool) {
	for _, chunks := range []int{1, 2, 4} {
		shape := func(c *nand.Config) {
			c.Channels, c.Dies, c.Planes, c.PageSize, c.Paired, c.UpperRatio = 2, 4, 2, chunks*4096, true, 3
			c.Bits, c.ReadRatio = 2+chunks/2, 2 // MLC, TLC and QLC
			c.BaseErrors, c.RetentionErrors, c.DisturbErrors, c.FailureRate, c.Interruptible = 1e-6, 10, 100, 0.002, false
		}
		w := twins{t: t, fast: newChip(t, shape), plain: watched(t, shape), chunks: chunks, random: rand.New(rand.NewPCG(1, 2))}
		for range 300 {
			var blocks []nand.Block
			for _, b := range w.random.Perm(64)[:1+w.random.IntN(5)] {
				want, err := w.plain.Erase(nand.Block(b), w.now)
				got, _ := w.fast.Erase(nand.Block(b), w.now)
				if require.Equal(t, want, got); err == nil {
					blocks = append(blocks, nand.Block(b))
				}
			}
			w.fill(blocks)
			for _, b := range blocks {
				w.read(b)
				w.now += media.Time(w.random.IntN(6e6))
				if readsGoFirst {
					w.readFirst(b)
				} else {
					w.now += media.Time(w.random.IntN(2) * 1e9) // so that the dies are sometimes idle
				}
			}
		}
		require.Greater(t, w.inRuns, 10_000)
	}
}

func TestClonesRunInParallel(t *testing.T) {
	shape := func(c *nand.Config) { c.Planes, c.Interruptible = 2, false }
	first := twins{t: t, fast: newChip(t, shape), plain: newChip(t, shape), chunks: 1, random: rand.New(rand.NewPCG(1, 2))}
	first.fill([]nand.Block{0, 1})
	for range 4 {
		w := twins{fast: first.fast.Clone(), plain: first.plain.Clone(), chunks: 1, random: rand.New(rand.NewPCG(3, 4))}
		t.Run("clone", func(t *testing.T) {
			t.Parallel()
			w.t = t
			for b := nand.Block(2); b < 64; b += 2 {
				w.fill([]nand.Block{b, b + 1})
				w.read(b)
			}
		})
	}
}
