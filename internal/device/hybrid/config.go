package hybrid

import (
	"fmt"
	"time"

	"github.com/ssdsim/ssdsim/ftl"
	"github.com/ssdsim/ssdsim/internal/device/rawflash"
	"github.com/ssdsim/ssdsim/internal/input/units"
	"github.com/ssdsim/ssdsim/nand"
)

// maxOpenUnits keeps the list of open logs to a small part of a commit.
const maxOpenUnits = 64

// Config describes the firmware. A chip must be mounted with the Sectors, Reserve, Stripe, Unit and OpenUnits
// that it was formatted with.
//
// The fields that steer a page map have no effect: MapUnit, JournalRatio, those of collection, background work
// and the SLC cache, Policy and Placement.
type Config struct {
	ftl.Config

	Unit      int // bytes that are mapped together: a whole number of pages, or 0 for one block on each lane
	OpenUnits int // units that may have a log at one time
	LogSize   int // bytes that a log takes once it is out of order; 0 is a whole unit
}

// Validate reports why the firmware cannot run on such a chip, if it cannot. Too few blocks are [ftl.ErrTooSmall].
func (c *Config) Validate(g nand.Geometry) error {
	_, err := planLayout(g, c)
	return err
}

func (c *Config) checkValues(g *nand.Geometry) error {
	page := int64(g.PageSize)
	switch {
	case g.Dies < 1 || g.Planes < 1 || g.Blocks < 1 || g.PagesPerBlock < 1 || g.Chunks() < 1:
		return fmt.Errorf("nand: %+v is not the shape of a chip", *g)
	case g.CellBits() > 2:
		return fmt.Errorf("nand.cell: ftl.kind=hybrid takes slc, mlc or pslc, and not cells of %d bits", g.CellBits())
	case c.Sectors == 0 || c.Sectors >= 1<<34:
		return fmt.Errorf("capacity: %d sectors are none, or 8 TiB or more", c.Sectors)
	case c.Unit < 0 || int64(c.Unit)%page != 0 || int64(c.Unit) > maxSlotPages*page:
		return fmt.Errorf("ftl.unit: %s is neither 0 nor a multiple of the page size from %s to %s",
			units.Size(int64(c.Unit)), units.Size(page), units.Size(maxSlotPages*page))
	case c.OpenUnits < 1 || c.OpenUnits > maxOpenUnits:
		return fmt.Errorf("ftl.open_units: %d is not between 1 and %d", c.OpenUnits, maxOpenUnits)
	case c.LogSize < 0:
		return fmt.Errorf("ftl.log_size: %d is negative", c.LogSize)
	case c.Stripe < 1 || c.BufferPages < 1:
		return fmt.Errorf("ftl: the stripe (%d blocks) and the buffer (%d pages) must be at least 1", c.Stripe, c.BufferPages)
	case c.Patrol != 0 && c.Patrol < time.Hour:
		return fmt.Errorf("ftl.patrol: %v is neither 0 nor at least an hour", c.Patrol)
	case c.IdleCommit < 0:
		return fmt.Errorf("ftl.idle_commit: %v is negative", c.IdleCommit)
	case !(c.Reserve >= 0 && c.Reserve <= 0.5):
		return fmt.Errorf("ftl.reserve: %g is not between 0 and 50%%", c.Reserve)
	}
	return rawflash.CheckCode(g, c.Code, c.SymbolBits)
}
