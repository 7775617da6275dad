package hybrid

import (
	"github.com/ssdsim/ssdsim/internal/device/rawflash"
	"github.com/ssdsim/ssdsim/nand"
	"github.com/ssdsim/ssdsim/wearlevel"
)

// slotState is what a slot is used for.
type slotState uint8

const (
	slotFree slotState = iota
	slotData
	slotLog
	slotBackup
	slotMetadata
	slotErased // it waits to become a log; to a mount it is free
	slotStale  // the last commit still needs it, and the next one frees it
)

// slotUse is a slot's state and, for data or a log, its unit.
type slotUse struct {
	state slotState
	unit  unit
}

// slotPool knows the use of every slot, and hands out the free ones.
type slotPool struct {
	*common
	raw     *rawflash.Array
	leveler *wearlevel.Leveler

	uses  []slotUse
	stale []slot
}

func (p *slotPool) free() int { return p.leveler.Free() }

// take returns the free slot that the leveler prefers. The layout sees to it that there is one.
func (p *slotPool) take(use slotUse) slot {
	s := slot(p.leveler.Take())
	p.uses[s] = use
	return s
}

// takeForData leaves the least worn free slot for the next log. A log is soon erased again, so the more worn
// slots would otherwise get all the logs, and run ahead for good.
func (p *slotPool) takeForData(u unit) slot {
	use := slotUse{state: slotData, unit: u}
	if p.cfg.Leveling == wearlevel.None || p.free() < 2 {
		return p.take(use)
	}
	forLog := p.leveler.Take()
	defer p.leveler.Put(forLog)
	return p.take(use)
}

// makeStale gives a slot up, unless it is noSlot.
func (p *slotPool) makeStale(s slot) {
	if s == noSlot {
		return
	}
	p.uses[s] = slotUse{state: slotStale}
	p.stale = append(p.stale, s)
}

// freeStale follows a commit.
func (p *slotPool) freeStale() {
	for _, s := range p.stale {
		p.uses[s] = slotUse{}
		p.leveler.Put(nand.Block(s))

		// This only saves the simulator memory, and does nothing to a chip that can be cut.
		for block := range p.width {
			p.raw.Chip.Discard(p.raw.Table.Physical(p.blockAt(s, block)))
		}
	}
	p.stale = p.stale[:0]
}

// freeUnused ends a format or a mount, which has given every other slot its use.
func (p *slotPool) freeUnused() {
	for s, use := range p.uses {
		if use.state == slotFree {
			p.leveler.Put(nand.Block(s))
		}
	}
}
