package ftl

import (
	"errors"
	"fmt"

	"github.com/ssdsim/ssdsim/badblock"
	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
	"github.com/ssdsim/ssdsim/wearlevel"
)

// Format makes an empty drive of a new chip, and returns it with the time at which it is ready.
// It refuses a chip that has been used.
func Format(chip *nand.Chip, cfg Config, at media.Time) (*FTL, media.Time, error) {
	f, err := newFTL(chip, cfg)
	if err != nil {
		return nil, at, err
	}
	for b := range nand.Block(f.geo.Blocks) {
		if chip.Erases(b) > 0 { // a mount might find the old records
			return nil, at, fmt.Errorf("the chip is not new: block %d has been erased", b)
		}
	}
	if f.table, at, err = badblock.Scan(chip, f.reserve, at); err != nil {
		return nil, at, err
	}
	f.table.Widen(f.window)
	f.startLeveler(make([]uint32, f.usable))
	for b := range nand.Block(f.usable) {
		f.release(b)
	}
	f.root.rootHeader = rootHeader{Magic: rootMagic, Version: formatVersion, Sectors: cfg.Sectors, NextSerial: 1}
	f.root.metadata = f.takeMetadata(nil)
	f.serials.next, f.freePages = 1, f.wear.Free()*f.geo.PagesPerBlock
	if at = f.writeRoot(at); f.err != nil {
		return nil, at, f.err
	}
	f.ready(at)
	return f, at, nil
}

// Mount builds the firmware's state from the chip alone, and returns it with the time at which it is
// ready. What it shows the host then, every later mount will show too. It never formats.
func Mount(chip *nand.Chip, cfg Config, at media.Time) (*FTL, media.Time, error) {
	f, err := newFTL(chip, cfg)
	if err != nil {
		return nil, at, err
	}
	defer f.enter(Mounting)()
	f.reader.retries = max(cfg.Retries, 2) + mountRetries
	roots, err := f.findRoot(at)
	if err != nil {
		return nil, roots.done, err
	}
	if err := f.adoptRoot(roots.newest); err != nil {
		return nil, roots.done, err
	}
	r := replayer{f: f, counts: make([]uint32, f.usable)}
	if r.at, err = f.readCheckpoint(r.counts, roots.done); err != nil {
		return nil, r.at, err
	}
	if err := r.replay(); err != nil {
		return nil, r.done, err
	}
	f.startLeveler(r.counts)
	f.serials.next = r.last.nextSerial
	at = max(r.at, r.done)
	if r.last.shutDown {
		at, err = f.resume(&r.last, at)
		if err == nil {
			at = f.secureRoot(roots, at)
		}
	} else {
		at, err = f.recoverTail(&r.last, roots, at)
	}
	if err != nil {
		return nil, at, err
	}
	f.reader.retries = cfg.Retries
	f.ready(at)
	return f, at, nil
}

// mountRetries is the read retries that a mount has beyond the host's. A page that it cannot read costs more than a sector.
const mountRetries = 2

func (f *FTL) ready(at media.Time) {
	f.checkWornOut(at)
	f.scrubber.hand = nand.Block((f.serials.next + f.journal.number) * 0x9e3779b97f4a7c15 >> 32 % uint64(f.usable)) // so that short runs do not all sample the same blocks
	f.startPatrol(at, 1)
}

func (f *FTL) startLeveler(counts []uint32) {
	f.wear = wearlevel.New(f.cfg.Leveling, counts, f.geo.Dies*f.geo.Planes, uint32(max(f.cfg.WearGap, 1)))
}

// recoverTail rolls the host's pages forward from the last commit, and copies those that may have been
// torn. Relocations after the commit are dropped, since their sources cannot have been erased.
// It all takes effect in one commit, so a cut in here costs no free block.
func (f *FTL) recoverTail(last *lastCommit, roots *rootSearch, at media.Time) (media.Time, error) {
	f.serials.next += uint64(f.maxTail * f.geo.PagesPerBlock) // past whatever the last run had reached
	f.scrubber.step = f.readsWorthSaving()
	if err := f.bindMap(); err != nil {
		return at, err
	}
	scan := f.scanTail(last, at)
	pages, err := scan.uncommitted()
	if err != nil {
		return scan.done, err
	}
	for _, t := range last.tail {
		f.blocks[t.block].state = blockBusy // so that a second mount finds it as this one did
	}
	for _, b := range scan.erased {
		f.setEraseCount(b, f.wear.Counts()[b]+1)
	}
	at = f.releaseAfterCut(f.fileBlocks(), scan.done)
	at = f.secureRoot(roots, at)
	if len(last.tail) == 0 {
		return at, nil
	}
	for i := range pages {
		f.bindPage(pages[i].address, pages[i].Labels[:f.chunks])
	}
	for i := range pages {
		if pages[i].inReach {
			pages[i].done = at
			f.load(pages[i].address, &pages[i].page)
		}
	}
	f.unload(&f.cold, &f.counters.GCPrograms)
	f.closeCold()
	for _, t := range last.tail {
		f.finish(t.block)
	}
	if at = max(at, f.cold.done); !f.placeCommit(f.journalPairs, commitAll) {
		f.fail(errors.New("the journal has no room for the recovery"))
	}
	if f.err == nil {
		at = f.erasePair(at)
		f.releaseUpTo(f.journal.end())
		f.writeCommit(f.journal.end(), at)
	}
	return max(at, f.journal.safeAt), nil
}

// bindMap works out the valid chunks of each block from the committed map.
func (f *FTL) bindMap() error {
	for c, e := range f.entries {
		if e == 0 {
			continue
		}
		if b := int(e.slot() >> f.blockShift); b >= f.usable || f.blocks[b].state == blockMetadata || f.isValid(e.slot()) {
			return fmt.Errorf("the map cannot have chunk %d in slot %d", c, e.slot())
		}
		f.bind(lcn(c), e.slot())
	}
	return nil
}

// fileBlocks hands the policy every block that holds data and is not spoken for, and returns the empty ones.
func (f *FTL) fileBlocks() (empty []nand.Block) {
	for b, info := range f.blocks {
		if info.state == blockFree && info.valid > 0 {
			f.finish(nand.Block(b))
		} else if info.state == blockFree {
			empty = append(empty, nand.Block(b))
		}
	}
	return empty
}

func (f *FTL) releaseEmpty(b nand.Block) {
	f.release(b)
	f.freePages += f.geo.PagesPerBlock
}

func (f *FTL) releaseAfterCut(empty []nand.Block, at media.Time) media.Time {
	done := at
	for _, b := range empty {
		if len(empty) <= 4*f.target { // with more, the collector was not running
			done = max(done, f.recountErases(b, at))
		}
		f.releaseEmpty(b)
	}
	return done
}

// recountErases picks up an erase that the journal missed, from the tag of a relocated page.
func (f *FTL) recountErases(b nand.Block, at media.Time) media.Time {
	p := f.reader.read(f.physical(f.geo.Page(b, 0)), 0, media.ChunkSectors/2, false, at)
	known := uint64(f.wear.Counts()[b])
	if k, count := splitSeq(p.Seq); p.intact() && k == kindMoved && count > known && count < known+16 {
		f.setEraseCount(b, uint32(count))
	}
	return p.done
}
