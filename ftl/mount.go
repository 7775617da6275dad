package ftl

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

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
	f.startLeveler(make([]uint32, f.usable))
	for b := range nand.Block(f.usable) {
		f.release(b)
	}
	f.root.rootHeader = rootHeader{Magic: rootMagic, Version: formatVersion, Sectors: cfg.Sectors, Position: 1}
	f.root.metadata = f.takeMetadata(nil)
	f.journal.position, f.freePages = 1, f.wear.Free()*f.geo.PagesPerBlock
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
	roots, at := f.findRoots(at)
	if len(roots) == 0 {
		return nil, at, errors.New("no readable root: the chip was never formatted, or its bad-block table is destroyed")
	}
	if err := f.adoptRoot(roots[0]); err != nil {
		return nil, at, err
	}
	r := replayer{f: f, counts: make([]uint32, f.usable)}
	if r.at, err = f.readCheckpoint(r.counts, at); err != nil {
		return nil, r.at, err
	}
	if err := r.replay(); err != nil {
		return nil, r.done, err
	}
	f.startLeveler(r.counts)
	if at, err = f.recoverTail(r.tail, roots, max(r.at, r.done)); err != nil {
		return nil, at, err
	}
	f.ready(at)
	return f, at, nil
}

func (f *FTL) ready(at media.Time) {
	f.checkWornOut(at)
	f.scrubber.hand = nand.Block(f.journal.position * 0x9e3779b97f4a7c15 >> 32 % uint64(f.usable)) // so that short runs do not all sample the same blocks
	f.startPatrol(at, 1)
}

func (f *FTL) startLeveler(counts []uint32) {
	f.wear = wearlevel.New(f.cfg.Leveling, counts, f.geo.Dies*f.geo.Planes, uint32(max(f.cfg.WearGap, 1)))
}

// tailPage is a host page that no commit covers.
type tailPage struct {
	address nand.Page
	page
	suspect bool // it may have been torn, and so fail a later read
}

// recoverTail rolls the host's pages forward from the last commit, and copies those that may have been
// torn. Relocations after the commit are dropped, since their sources cannot have been erased.
// It all takes effect in one commit, so a cut in here costs no free block.
func (f *FTL) recoverTail(tail []uint32, roots []foundRoot, at media.Time) (media.Time, error) {
	committed := f.journal.position
	f.journal.position += 1 << 28 // past whatever the last run had reached
	var pages []tailPage
	var written []nand.Block
	done := at
	for _, word := range tail {
		b, before := nand.Block(word&^tailBegun), len(pages)
		if int(b) >= f.usable || f.blocks[b].state != blockFree {
			return at, fmt.Errorf("the journal cannot have host data in block %d", b)
		}
		if pages = f.scanBlock(pages, b, word&tailBegun != 0, committed, at, &done); len(pages) > before {
			written, f.blocks[b].state = append(written, b), blockBusy
			if word&tailBegun == 0 {
				f.setEraseCount(b, f.wear.Counts()[b]+1)
			}
		}
	}
	at, err := f.census(done)
	if err != nil {
		return at, err
	}
	at = f.secureRoot(roots, at)
	if len(pages) == 0 {
		return at, nil
	}
	slices.SortFunc(pages, func(a, b tailPage) int { return cmp.Compare(a.Seq, b.Seq) })
	for i := range pages {
		f.bindPage(pages[i].address, pages[i].Labels[:f.chunks])
	}
	for i := range pages {
		if pages[i].suspect {
			pages[i].done = at
			f.load(pages[i].address, &pages[i].page)
		}
	}
	f.unload(&f.cold, &f.counters.GCPrograms)
	f.closeCold()
	for _, b := range written {
		f.finish(b)
	}
	if at = max(at, f.cold.done); !f.placeCommit(f.journalPairs) {
		f.fail(errors.New("the journal has no room for the recovery"))
	}
	if f.err == nil {
		f.releaseUpTo(f.journal.end())
		f.writeCommit(f.journal.end(), at)
	}
	return max(at, f.journal.safeAt), nil
}

// scanBlock appends the host pages of a block that lie at or after the committed position.
func (f *FTL) scanBlock(pages []tailPage, b nand.Block, begun bool, committed uint64, at media.Time, done *media.Time) []tailPage {
	first, end := len(pages), 0
	for ; end < f.geo.PagesPerBlock; end++ {
		p := f.readPage(f.geo.Page(b, end), at)
		*done = max(*done, p.done)
		if p.Blank {
			break
		}
		known := false
		for i := range f.chunks {
			if tagReadable(p.badIn(i)) && int64(p.Labels[i]) < int64(f.mapped) {
				known = true
			} else {
				p.Labels[i] = noLabel
			}
		}
		if k, position := splitSeq(p.Seq); known && k == kindHost && position >= committed {
			pages = append(pages, tailPage{address: f.geo.Page(b, end), page: *p})
		} else if known && !begun {
			break // the block has not been erased for the host yet
		}
	}
	// The cut may have fallen in the last page or in the blank-looking one after it, and harmed their partners.
	kept := pages[:first]
	for _, p := range pages[first:] {
		i := int(p.address) & (f.geo.PagesPerBlock - 1)
		p.suspect = i == end-1 || f.geo.Partner(i) == end-1 || f.geo.Partner(i) == end
		if !p.suspect || p.bad == 0 {
			kept = append(kept, p)
		}
	}
	return kept
}

// census works out the valid counts from the committed map, and files every block that is not spoken for.
func (f *FTL) census(at media.Time) (media.Time, error) {
	for c, e := range f.entries {
		if e == 0 {
			continue
		}
		if b := int(e.slot() >> f.blockShift); b >= f.usable || f.blocks[b].state == blockMetadata || f.isValid(e.slot()) {
			return at, fmt.Errorf("the map cannot have chunk %d in slot %d", c, e.slot())
		}
		f.bind(lcn(c), e.slot())
	}
	var empty []nand.Block
	for b, info := range f.blocks {
		if info.state == blockFree && info.valid > 0 {
			f.finish(nand.Block(b))
		} else if info.state == blockFree {
			empty = append(empty, nand.Block(b))
		}
	}
	done := at
	for _, b := range empty {
		if len(empty) <= 4*f.target { // with more, the collector was not running
			done = max(done, f.recountErases(b, at))
		}
		f.release(b)
	}
	f.freePages = len(empty) * f.geo.PagesPerBlock
	return done, nil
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
