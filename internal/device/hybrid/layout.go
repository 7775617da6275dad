package hybrid

import (
	"fmt"

	"github.com/ssdsim/ssdsim/ftl"
	"github.com/ssdsim/ssdsim/internal/device/rawflash"
	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

// workingSlots are free beside those for the next checkpoint: the target of a merge, and the log that is opened after it.
const workingSlots = 2

// layout is every size that follows from the geometry and the configuration.
type layout struct {
	geo   nand.Geometry
	array rawflash.Layout

	chunksPerPage  int
	sectorsPerPage int
	logicalPages   int

	unitPages int
	logPages  int // that a log takes once it is out of order
	units     int

	width     int // blocks in a slot
	lanes     int // of those, how many take pages in turn
	slotPages int
	slots     int

	checkpointBytes  int
	checkpointBlocks int
	metadataSlots    int // hold the checkpoint and both copies of the journal
	journalPages     int
	keptSlots        int // all that are not for the units' data
}

func planLayout(g nand.Geometry, cfg *Config) (layout, error) {
	l := layout{geo: g}
	if err := cfg.checkValues(&g); err != nil {
		return l, err
	}
	l.array = rawflash.NewLayout(g, cfg.Reserve)
	l.planUnits(cfg)
	l.planMetadata()

	l.keptSlots = cfg.OpenUnits + 2*l.metadataSlots + workingSlots
	if l.hasSharedCells() {
		l.keptSlots++ // for backups
	}
	if err := l.array.PlanRoot(rootBytes(l.metadataSlots)); err != nil {
		return l, err
	}
	if l.slots < l.units+l.keptSlots {
		return l, fmt.Errorf("%w: %d blocks, less %d in reserve, are fewer than the %d that the units need and the %d "+
			"for logs, merges and metadata", ftl.ErrTooSmall, g.Blocks, l.array.ReserveBlocks, l.units*l.width, l.keptSlots*l.width)
	}
	return l, nil
}

func (l *layout) planUnits(cfg *Config) {
	g := &l.geo
	l.chunksPerPage = g.Chunks()
	l.sectorsPerPage = g.PageSize / media.SectorSize
	l.logicalPages = int((cfg.Sectors + uint64(l.sectorsPerPage) - 1) / uint64(l.sectorsPerPage))

	mostLanes := min(cfg.Stripe, g.Dies*g.Planes)
	l.unitPages = cfg.Unit / g.PageSize
	if cfg.Unit == 0 {
		l.unitPages = min(mostLanes*g.PagesPerBlock, maxSlotPages)
	}
	l.units = rawflash.CeilDiv(l.logicalPages, l.unitPages)
	l.logPages = l.unitPages
	if cfg.LogSize > 0 && cfg.LogSize/g.PageSize < l.unitPages {
		l.logPages = rawflash.CeilDiv(cfg.LogSize, g.PageSize)
	}

	l.width = rawflash.CeilDiv(l.unitPages, g.PagesPerBlock)
	l.lanes = min(mostLanes, l.width)
	l.slotPages = l.width * g.PagesPerBlock
	l.slots = max(l.array.UsableBlocks, 0) / l.width
}

// planMetadata gives each copy of the journal as many blocks as the checkpoint, and what is then left of their slots.
func (l *layout) planMetadata() {
	l.checkpointBytes = wordBytes * (l.units + 2*l.slots)
	l.checkpointBlocks = rawflash.CeilDiv(l.array.RecordPages(l.checkpointBytes), l.geo.PagesPerBlock)
	l.metadataSlots = rawflash.CeilDiv((1+journalCopies)*l.checkpointBlocks, l.width)
	blocksPerCopy := (l.metadataSlots*l.width - l.checkpointBlocks) / journalCopies
	l.journalPages = blocksPerCopy * len(l.array.LowerPages)
}

// Room returns the blocks below the reserve, and those of them that are left for the units' data beside the logs,
// the merges and the metadata.
func Room(g nand.Geometry, cfg Config) (usable int, working float64) {
	l, _ := planLayout(g, &cfg) // a chip that is too small has a layout all the same
	return l.array.UsableBlocks, float64((l.slots - l.keptSlots) * l.width)
}
