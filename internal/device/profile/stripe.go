package profile

import "github.com/ssdsim/ssdsim/ftl"

// The upper limits of the settings that follow the width of the array.
const (
	maxStripe         = 32
	maxBufferPages    = 4096
	maxUnsavedSectors = 1 << 20
)

// addsParallelism reports whether settings have raised the number of channels, dies or planes.
func addsParallelism(before, after values) bool {
	for _, name := range []string{"nand.channels", "nand.dies", "nand.planes"} {
		if after.number(name) > before.number(name) {
			return true
		}
	}
	return false
}

// giveEachChannelDies rounds the dies up to a multiple of the channels, if the user chose only the channels.
func (p *Profile) giveEachChannelDies() {
	n := &p.NAND
	if !p.given("nand.channels") || p.given("nand.dies") {
		return
	}
	n.Dies = ceilDiv(n.Dies, n.Channels) * n.Channels
	if n.Dies > maxDies {
		n.Dies -= n.Channels
	}
	p.deriveBecause("nand.dies", n.Dies, "follows nand.channels")
}

// widenStripe lets the firmware use a wider array, with an open block on each plane.
// It leaves a stripe that the user has set alone.
func (p *Profile) widenStripe(mayAddBlocks bool) {
	if p.given("ftl.stripe") {
		return
	}
	wider := p.FTL
	wider.Stripe = min(p.NAND.Dies*p.NAND.Planes, maxStripe)
	if mayAddBlocks && wider.Stripe > p.FTL.Stripe {
		p.addOpenBlocks(wider)
	}
	reason := "follows the channels, dies and planes"
	// Otherwise the open blocks come out of the spare.
	for wider.Stripe > p.FTL.Stripe && p.CheckFirmware(p.NAND.Geometry, wider) != nil {
		wider.Stripe--
		if wider.Stripe > p.NAND.Channels {
			wider.Stripe -= wider.Stripe % p.NAND.Channels // or the busiest channel would set the pace
		}
		reason = "as wide as the spare allows"
	}
	p.FTL.Stripe = max(p.FTL.Stripe, wider.Stripe)
	p.deriveBecause("ftl.stripe", p.FTL.Stripe, reason)
}

// addOpenBlocks adds the blocks that a wider stripe keeps free, so that the write amplification stays as it was.
func (p *Profile) addOpenBlocks(wider ftl.Config) {
	g := p.NAND.Geometry
	_, before := p.Room(g, p.FTL)
	_, after := p.Room(g, wider)
	for after < before {
		g.Blocks++
		_, after = p.Room(g, wider)
	}
	old := p.NAND.Blocks
	p.NAND.Blocks = g.Blocks
	if p.checkArray() != nil {
		p.NAND.Blocks = old // the array is as large as it can be
	}
}

// widenBuffer keeps the pages of buffer that each block of the old stripe had, so that a wider one is fed as well.
func (p *Profile) widenBuffer(oldStripe int) {
	if p.given("ftl.buffer_pages") || oldStripe < 1 || p.FTL.Stripe <= oldStripe {
		return
	}
	oldPages := p.FTL.BufferPages
	p.FTL.BufferPages = min(ceilDiv(oldPages*p.FTL.Stripe, oldStripe), maxBufferPages)
	p.deriveBecause("ftl.buffer_pages", p.FTL.BufferPages, "follows ftl.stripe")

	// A cut loses what is in the buffer, so the promise of how much that is must grow with it.
	if !p.given("cache.max_unsaved") {
		p.MaxUnsaved = min(ceilDiv(p.MaxUnsaved*p.FTL.BufferPages, oldPages), maxUnsavedSectors)
		p.deriveBecause("cache.max_unsaved", p.MaxUnsaved, "follows ftl.buffer_pages")
	}
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }
