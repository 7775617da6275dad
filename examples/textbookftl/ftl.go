// Package textbookftl is a small page-mapped FTL, written on package firmware as a user's own would be.
//
// It writes pages one after another in one open block. Each has its logical address and a sequence number in
// its spare area, and a mount reads them all to rebuild the map. Garbage collection is greedy.
//
// It survives power cuts by one rule: a page counts only if a page some way after it in its block is not blank.
// The page, and on MLC the upper page that shares its cells, were then finished. So a flush programs padding.
//
// It leaves out static wear levelling and scrubbing, gives up at the first failed program,
// and forgets a page whose spare area has become unreadable by the next mount.
package textbookftl

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"github.com/ssdsim/ssdsim/firmware"
	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

const (
	none     = ^nand.Page(0)
	tagBytes = 12         // the logical page, and the sequence number
	blank    = 0xffffffff // the logical page that an erased page seems to have
	padding  = blank - 1
	minFree  = 4 // blocks; a cut wastes the open one
)

type block struct {
	valid int
	bad   bool
}

type ftl struct {
	flash *firmware.Flash
	geo   nand.Geometry
	lag   int // how far after a page the one lies that vouches for it

	pages    []nand.Page // the map, by logical page
	owners   []uint32    // the logical page that each physical one was written for
	blocks   []block
	sequence uint64

	open      nand.Block
	next      int // the index of the open block's next page; PagesPerBlock if no block is open
	unvouched int // pages that must follow before all of its data counts
	page      []byte
}

// New is a [firmware.Factory].
func New(flash *firmware.Flash, sectors media.LBA) firmware.FTL {
	g := flash.Geometry()
	logicalPages := (int(sectors)*media.SectorSize + g.PageSize - 1) / g.PageSize
	f := &ftl{
		flash: flash, geo: g, lag: 1, next: g.PagesPerBlock,
		pages:  slices.Repeat([]nand.Page{none}, logicalPages),
		owners: make([]uint32, g.Blocks*g.PagesPerBlock),
		blocks: make([]block, g.Blocks),
		page:   make([]byte, g.PageSize),
	}
	if g.Paired {
		f.lag = 4 // an upper page comes at most three after its lower page
	}
	return f
}

func (f *ftl) Format() error {
	if err := f.Mount(); err != nil { // a new chip mounts as an empty drive
		return err
	}
	room := (f.freeBlocks() - minFree - 1) * (f.geo.PagesPerBlock - f.lag - 1)
	if room < len(f.pages) {
		return fmt.Errorf("the chip has room for %d of the %d pages; raise ftl.spare", room, len(f.pages))
	}
	return nil
}

// Mount leaves no block open: the page after a block's last may be torn, and only look blank.
func (f *ftl) Mount() (err error) {
	newest := make([]uint64, len(f.pages))
	for b := range nand.Block(f.geo.Blocks) {
		f.blocks[b].bad, err = f.flash.IsBad(b)
		if err != nil {
			return err
		}
		tags := f.readTags(b)
		for i, t := range tags {
			if t.sequence > f.sequence {
				f.sequence, f.open = t.sequence, b
			}
			counts := i+f.lag < len(tags)
			if counts && t.logical != padding && t.sequence > newest[t.logical] {
				newest[t.logical] = t.sequence
				f.remap(t.logical, f.geo.Page(b, i))
			}
		}
	}
	return nil
}

type tag struct {
	logical  uint32
	sequence uint64
}

// readTags reads a block up to its first blank page. An unreadable page passes for padding.
func (f *ftl) readTags(b nand.Block) (tags []tag) {
	var spare [tagBytes]byte
	for i := range f.geo.PagesPerBlock {
		_, err := f.flash.Read(f.geo.Page(b, i), nil, spare[:])
		t := tag{logical: binary.LittleEndian.Uint32(spare[:]), sequence: binary.LittleEndian.Uint64(spare[4:])}
		if err != nil {
			t = tag{logical: padding}
		}
		if t.logical == blank {
			break
		}
		tags = append(tags, t)
	}
	return tags
}

func (f *ftl) blockOf(p nand.Page) *block { return &f.blocks[int(p)/f.geo.PagesPerBlock] }

func (f *ftl) remap(logical uint32, to nand.Page) {
	if old := f.pages[logical]; old != none {
		f.blockOf(old).valid--
	}
	f.pages[logical] = to
	f.owners[to] = logical
	f.blockOf(to).valid++
}

// load reads a logical page into f.page.
func (f *ftl) load(logical uint32) error {
	if f.pages[logical] == none {
		clear(f.page)
		return nil
	}
	_, err := f.flash.Read(f.pages[logical], f.page, nil)
	return err
}

// eachPage calls do for each logical page in a range, with the offsets in that page and in the range, and the length.
func (f *ftl) eachPage(lba media.LBA, length int, do func(logical uint32, inPage, inRange, n int) error) error {
	for done := 0; done < length; {
		offset := int(lba)*media.SectorSize + done
		inPage := offset % f.geo.PageSize
		n := min(f.geo.PageSize-inPage, length-done)
		if err := do(uint32(offset/f.geo.PageSize), inPage, done, n); err != nil {
			return err
		}
		done += n
	}
	return nil
}

func (f *ftl) Read(lba media.LBA, dst []byte) error {
	return f.eachPage(lba, len(dst), func(logical uint32, inPage, inRange, n int) error {
		err := f.load(logical)
		copy(dst[inRange:][:n], f.page[inPage:])
		return err
	})
}

func (f *ftl) Write(lba media.LBA, src []byte) error {
	return f.eachPage(lba, len(src), func(logical uint32, inPage, inRange, n int) error {
		return f.change(logical, inPage, src[inRange:][:n])
	})
}

// Trim writes zeros. Merely unmapping a page would let the next mount find it again.
func (f *ftl) Trim(lba media.LBA, sectors int) error {
	zeros := make([]byte, f.geo.PageSize)
	return f.eachPage(lba, sectors*media.SectorSize, func(logical uint32, inPage, _, n int) error {
		if f.pages[logical] == none {
			return nil
		}
		return f.change(logical, inPage, zeros[:n])
	})
}

// change writes data at an offset in a logical page.
func (f *ftl) change(logical uint32, offset int, data []byte) error {
	if err := f.collect(); err != nil {
		return err
	}
	if len(data) < f.geo.PageSize && f.load(logical) != nil {
		return firmware.ErrWornOut
	}
	copy(f.page[offset:], data)
	return f.store(logical)
}

func (f *ftl) Flush() error {
	for ; f.unvouched > 0; f.unvouched-- {
		if err := f.program(padding); err != nil {
			return err
		}
	}
	return nil
}

// store writes f.page as the new version of a logical page.
func (f *ftl) store(logical uint32) error {
	if f.next+f.lag >= f.geo.PagesPerBlock {
		// The flush comes first: the block that is erased next may be free only by pages that do not count yet.
		if err := f.Flush(); err != nil {
			return err
		}
		if err := f.openBlock(); err != nil {
			return err
		}
	}
	address := f.geo.Page(f.open, f.next)
	if err := f.program(logical); err != nil {
		return err
	}
	f.remap(logical, address)
	f.unvouched = f.lag
	return nil
}

func (f *ftl) program(logical uint32) error {
	f.sequence++
	spare := binary.LittleEndian.AppendUint32(make([]byte, 0, tagBytes), logical)
	spare = binary.LittleEndian.AppendUint64(spare, f.sequence)
	err := f.flash.Program(f.geo.Page(f.open, f.next), f.page, spare)
	f.next++
	if errors.Is(err, firmware.ErrFailed) {
		return firmware.ErrWornOut
	}
	return err
}

// openBlock takes the next free block after the open one, which levels the wear among those that come free.
// It always erases, since a block that looks blank may have been cut in mid-erase.
func (f *ftl) openBlock() error {
	for range f.geo.Blocks {
		f.open = (f.open + 1) % nand.Block(f.geo.Blocks)
		b := &f.blocks[f.open]
		if b.bad || b.valid > 0 {
			continue
		}
		err := f.flash.Erase(f.open)
		if !errors.Is(err, firmware.ErrFailed) {
			f.next = 0
			return err
		}
		b.bad = true
		if err := f.flash.MarkBad(f.open); err != nil {
			return err
		}
	}
	return firmware.ErrWornOut
}

func (f *ftl) freeBlocks() (n int) {
	for _, b := range f.blocks {
		if !b.bad && b.valid == 0 {
			n++
		}
	}
	return n
}

// collect runs when the open block has no room, and empties blocks until enough are free.
func (f *ftl) collect() error {
	if f.next+f.lag < f.geo.PagesPerBlock {
		return nil
	}
	for f.freeBlocks() < minFree {
		victim, least := nand.Block(0), f.geo.PagesPerBlock
		for i, b := range f.blocks {
			if b.valid > 0 && b.valid < least && nand.Block(i) != f.open {
				victim, least = nand.Block(i), b.valid
			}
		}
		if least >= f.geo.PagesPerBlock-f.lag {
			return firmware.ErrWornOut // no block has a stale page
		}
		for p := f.geo.Page(victim, 0); f.blocks[victim].valid > 0; p++ {
			logical := f.owners[p]
			if f.pages[logical] != p {
				continue
			}
			if f.load(logical) != nil {
				return firmware.ErrWornOut // moving the page would pass its errors off as data
			}
			if err := f.store(logical); err != nil {
				return err
			}
		}
	}
	return nil
}
