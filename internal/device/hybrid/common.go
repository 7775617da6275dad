package hybrid

import (
	"github.com/ssdsim/ssdsim/ftl"
	"github.com/ssdsim/ssdsim/nand"
)

// common is what every part of the firmware may use.
type common struct {
	layout
	places   []place // by position
	cfg      Config
	counters *ftl.Counters
	phase    ftl.Phase

	// err is why the drive is read-only. Once it is set, programs and erases do nothing,
	// so a caller has to look at it only before it changes its own state.
	err error
}

// fail makes the drive read-only, unless err is nil. The first reason is the one that is kept.
func (c *common) fail(err error) {
	if err != nil && c.err == nil {
		c.err = err
	}
}

// enter begins a phase and returns the function that ends it. All the work of a mount is one phase.
func (c *common) enter(p ftl.Phase) func() {
	outer := c.phase
	if outer != ftl.Mounting {
		c.phase = p
	}
	return func() { c.phase = outer }
}

// partnerOf returns the position that shares its cells with another. On SLC that is the position itself.
func (c *common) partnerOf(p position) position {
	where := c.places[p]
	distance := c.geo.Partner(int(where.index)) - int(where.index)
	return p + position(distance*int(where.stride))
}

// address returns the usable page at a position of a slot.
func (c *common) address(s slot, p position) nand.Page {
	where := c.places[p]
	return c.pageAt(s, int(where.block), int(where.index))
}
