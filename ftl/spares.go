package ftl

import (
	"slices"

	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
	"github.com/ssdsim/ssdsim/wearlevel"
)

// This file levels the wear of the spares, which the roots erase.

// exchange is a worn spare, and the less worn usable block that it may change places with.
type exchange struct {
	spare, usable nand.Block
	difference    uint32 // of their erase counts; 0 if there is no such pair
}

// levelSpares lets a spare that roots have worn past the mean change places with a less worn one of some empty blocks.
// If none suits, a spare that is a whole gap ahead takes a copy of a full block instead.
// The next root makes the exchange last. It must not begin before the time returned, and the blocks must not be used before it.
func (j *journal) levelSpares(empty []nand.Block, at media.Time) media.Time {
	f := j.flash
	if j.cfg.Leveling == wearlevel.None || f.raw.IsWornOut() {
		return at
	}
	mean := meanOf(j.wear.leveler.Counts())
	if e := f.bestExchange(slices.Clone(empty), mean); e.difference > 0 {
		f.exchange(e)
		return at
	}
	gap := uint32(j.cfg.WearGap)
	if j.cfg.Leveling != wearlevel.Static || !f.hasSpareBeyond(mean+gap) {
		return at
	}
	e := f.bestExchange(j.pool.fullBlocks(), mean+gap)
	if e.difference <= gap/2 {
		return at
	}
	at, copied := f.raw.CopyToSpare(e.usable, e.spare, at)
	if copied {
		e.difference++
		f.exchange(e)
	}
	return at
}

func (f *flash) exchange(e exchange) {
	erases := f.wear.erases(e.usable)
	f.raw.Exchange(e.usable, e.spare, erases)
	f.wear.noteErase(e.usable, erases+e.difference)
}

func (f *flash) hasSpareBeyond(limit uint32) bool {
	for spare, erases := range f.raw.Table.SpareWear() {
		if erases > limit && f.raw.Root.CanSpare(spare) {
			return true
		}
	}
	return false
}

// bestExchange finds the spare of more than so many erases, and the one of some blocks, whose erase counts differ most.
// The two lie on one plane, so that the frontiers stay spread over the planes.
func (f *flash) bestExchange(blocks []nand.Block, beyond uint32) (best exchange) {
	table := f.raw.Table
	blocks = slices.DeleteFunc(blocks, func(b nand.Block) bool { return !f.raw.CanBecomeSpare(b) })
	for spare, erases := range table.SpareWear() {
		if erases <= beyond || !f.raw.Root.CanSpare(spare) {
			continue
		}
		for _, b := range blocks {
			if f.planeOf(table.Physical(b)) == f.planeOf(spare) && erases > f.wear.erases(b)+best.difference {
				best = exchange{spare: spare, usable: b, difference: erases - f.wear.erases(b)}
			}
		}
	}
	return best
}

func meanOf(counts []uint32) uint32 {
	var sum uint64
	for _, n := range counts {
		sum += uint64(n)
	}
	return uint32(sum / uint64(len(counts)))
}
