package nand_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

const pages = 16

// config is one perfect SLC die whose channel moves a byte in 10 ns.
func config() nand.Config {
	return nand.Config{
		Geometry: nand.Geometry{Channels: 1, Dies: 1, Planes: 1, Blocks: 64, PagesPerBlock: pages, PageSize: 4096, SpareSize: 104},
		Timing:   nand.Timing{ReadTime: readTime, ProgramTime: programTime, EraseTime: eraseTime, ChannelRate: 100e6},
		Faults:   nand.Faults{RatedCycles: 100},
		Seed:     1, Interruptible: true,
	}
}

func newChip(t *testing.T, change func(*nand.Config)) *nand.Chip {
	t.Helper()
	cfg := config()
	if change != nil {
		change(&cfg)
	}
	c, err := nand.New(cfg)
	require.NoError(t, err)
	return c
}

// program writes a page whose Seq is its address plus one.
func program(t *testing.T, c *nand.Chip, p nand.Page) media.Time {
	t.Helper()
	end, err := c.Program(p, &nand.Contents{Seq: uint64(p) + 1}, 0)
	require.NoError(t, err)
	return end
}

func erase(t *testing.T, c *nand.Chip, b nand.Block) media.Time {
	t.Helper()
	end, err := c.Erase(b, 0)
	require.NoError(t, err)
	return end
}

func read(c *nand.Chip, p nand.Page) (r nand.Reading) {
	c.Read(p, 4096, 0, 0, &r)
	return r
}

// look says how a page of an otherwise perfect chip reads.
func look(c *nand.Chip, p nand.Page) string {
	switch r := read(c, p); {
	case r.Blank:
		return "blank"
	case len(r.Flips) > 0:
		return "garbled"
	}
	return "good"
}

func TestPagesKeepTheirContentsUntilErased(t *testing.T) {
	c := newChip(t, func(c *nand.Config) { c.PageSize = 8192 })
	in := nand.Contents{Seq: 1<<40 + 5, Labels: [nand.MaxChunks]uint32{7, 9}, HasData: true}
	in.Data[1] = new(media.Chunk).With(0, 0, 8, media.Data{Stamp: 3})
	_, err := c.Program(2, &in, 0)
	require.NoError(t, err)
	assert.Equal(t, in, read(c, 2).Contents)
	assert.Equal(t, "blank", look(c, 1), "a skipped page")
	assert.Equal(t, "blank", look(c, 3))

	erase(t, c, 0)
	assert.Equal(t, "blank", look(c, 2))
	assert.EqualValues(t, 1, c.Erases(0))
	program(t, c, 2)
	assert.Equal(t, nand.Contents{Seq: 3}, read(c, 2).Contents)
}

func TestBrokenRulesPanic(t *testing.T) {
	c := newChip(t, func(c *nand.Config) { c.Interruptible = false })
	program(t, c, 3)
	assert.Panics(t, func() { program(t, c, 3) }, "twice")
	assert.Panics(t, func() { program(t, c, 2) }, "out of order")
	assert.Panics(t, func() { c.Cut(0) }, "not interruptible")
}

func TestImpossibleConfigsAreNamed(t *testing.T) {
	for want, change := range map[string]func(*nand.Config){
		"nand.dies":            func(c *nand.Config) { c.Channels = 2 },
		"nand.planes":          func(c *nand.Config) { c.Planes = 9 },
		"nand.pages_per_block": func(c *nand.Config) { c.PagesPerBlock = 48 },
		"nand.page_size":       func(c *nand.Config) { c.PageSize = 2048 },
		"nand.blocks":          func(c *nand.Config) { c.Blocks = 0 },
		"nand.rated_cycles":    func(c *nand.Config) { c.RatedCycles = 0 },
		"must be positive":     func(c *nand.Config) { c.ChannelRate = 0 },
	} {
		cfg := config()
		change(&cfg)
		_, err := nand.New(cfg)
		assert.ErrorContains(t, err, want)
	}
}

func TestPairing(t *testing.T) {
	g := nand.Geometry{PagesPerBlock: pages}
	assert.Equal(t, 5, g.Partner(5), "SLC")
	g.Paired = true
	for i, want := range []int{2, 4, 0, 6, 1, 8, 3, 10, 5, 12, 7, 14, 9, 15, 11, 13} {
		assert.Equal(t, want, g.Partner(i), "page %d", i)
	}
	g.PagesPerBlock = 256
	for i := range g.PagesPerBlock {
		assert.NotEqual(t, i, g.Partner(i))
		assert.Equal(t, i, g.Partner(g.Partner(i)))
	}
}

func TestClonesAreIndependent(t *testing.T) {
	c := newChip(t, nil)
	program(t, c, 0)
	program(t, c, pages)
	twin := c.Clone()
	end := program(t, c, 1)
	twinEnd, err := twin.Program(1, &nand.Contents{Seq: 99}, 0)
	require.NoError(t, err)
	assert.Equal(t, end, twinEnd, "each has a clock of its own")
	erase(t, c, 1)
	twin.Destroy(0)

	assert.EqualValues(t, 2, read(c, 1).Seq)
	assert.EqualValues(t, 99, read(twin, 1).Seq)
	assert.Equal(t, []string{"good", "blank"}, []string{look(c, 0), look(c, pages)})
	assert.Equal(t, []string{"garbled", "good"}, []string{look(twin, 0), look(twin, pages)})
	twin.Cut(0)
	assert.Equal(t, "blank", look(twin, pages), "operations in flight are cloned")
	assert.Equal(t, "good", look(c, 1))
}
