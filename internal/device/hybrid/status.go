package hybrid

import (
	"fmt"
	"slices"

	"github.com/ssdsim/ssdsim/ftl"
)

// Status returns the present state.
func (f *FTL) Status() ftl.Status {
	s := ftl.Status{
		Blocks: f.geo.Blocks, ReserveBlocks: f.array.ReserveBlocks, MetadataBlocks: f.metadataSlots * f.width,
		Spares: f.raw.SparesLeft(), FreePages: f.pool.free() * f.slotPages, EraseCounts: f.wear.blockErases,
	}
	for u, data := range f.units.data {
		if data != noSlot {
			s.MappedChunks += int(f.endOf(unit(u))) * f.geo.Chunks()
		}
	}
	s.FactoryBad, s.GrownBad = f.raw.Table.Bad()
	return s
}

// Audit works out the use of every slot from the map, and reports where the firmware's own books differ.
func (f *FTL) Audit() error {
	if f.err != nil {
		return nil // it stopped in the middle of moving slots between the lists
	}
	uses, err := f.slotsInUse()
	if err != nil {
		return err
	}
	free := 0
	for s, booked := range f.pool.uses {
		want := uses[s]
		if want.state == slotFree && slices.Contains(f.pool.stale, slot(s)) {
			want.state = slotStale
		}
		if booked != want {
			return fmt.Errorf("slot %d is used as %v and booked as %v", s, want, booked)
		}
		if want.state == slotFree {
			free++
		}
	}
	if free != f.pool.free() || free < f.metadataSlots {
		return fmt.Errorf("%d slots are free and %d booked; a checkpoint needs %d", free, f.pool.free(), f.metadataSlots)
	}
	return nil
}

// slotsInUse returns what the root, the map and the logs make of each slot. None may have two uses.
func (f *FTL) slotsInUse() (uses []slotUse, err error) {
	uses = make([]slotUse, f.slots)
	claim := func(s slot, use slotUse) {
		if uint64(s) >= uint64(len(uses)) || uses[s].state != slotFree {
			err = fmt.Errorf("slot %d does not exist, or has two uses", s)
			return
		}
		uses[s] = use
	}
	for _, s := range f.journal.current.slots {
		claim(s, slotUse{state: slotMetadata})
	}
	for u, s := range f.units.data {
		if s != noSlot {
			claim(s, slotUse{state: slotData, unit: unit(u)})
		}
	}
	for _, log := range f.units.logs {
		claim(log.slot, slotUse{state: slotLog, unit: log.unit})
	}
	if f.units.backup != noSlot {
		claim(f.units.backup, slotUse{state: slotBackup})
	}
	if f.logs.erasedAhead != noSlot {
		claim(f.logs.erasedAhead, slotUse{state: slotErased})
	}
	return uses, err
}
