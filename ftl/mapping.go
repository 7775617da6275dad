package ftl

import "github.com/ssdsim/ssdsim/nand"

// lcn is a logical chunk number: the address of 4 KiB as the host sees it.
type lcn uint32

// slot is the place of a chunk on flash: its page times the chunks of a page, plus its place in the page.
type slot uint32

// mapEntry is a slot plus one, so that untouched memory reads as unmapped.
type mapEntry uint32

func (e mapEntry) slot() slot { return slot(e - 1) }

// blockState is where a block is in its round from free to full and back.
type blockState uint8

const (
	blockFree     blockState = iota
	blockBusy                // announced to the host, open, or being emptied
	blockFull                // known to the policy
	blockPending             // empty, but not to be erased until the journal says so
	blockMetadata            // named by the root
)

type blockInfo struct {
	valid uint16 // chunks
	state blockState
}

// pendingBlock may be freed once the journal is committed up to position.
type pendingBlock struct {
	block    nand.Block
	position uint64
}

func (f *FTL) isValid(s slot) bool { return f.valid[s/64]>>(s%64)&1 != 0 }

// holdsValid reports whether the map names any chunk of a page.
func (f *FTL) holdsValid(p nand.Page) bool {
	for i := range slot(f.chunks) {
		if f.isValid(slot(p)<<f.chunkShift + i) {
			return true
		}
	}
	return false
}

// bind maps a chunk to a slot. Its old slot must have been dropped.
func (f *FTL) bind(c lcn, s slot) {
	f.entries[c] = mapEntry(s + 1)
	f.valid[s/64] |= 1 << (s % 64)
	f.blocks[s>>f.blockShift].valid++
}

// drop unmaps a chunk. The entry that says why must be in the journal already.
func (f *FTL) drop(c lcn) {
	e := f.entries[c]
	if e == 0 {
		return
	}
	s := e.slot()
	f.entries[c] = 0
	f.valid[s/64] &^= 1 << (s % 64)
	b := nand.Block(s >> f.blockShift)
	info := &f.blocks[b]
	info.valid--
	switch {
	case info.state != blockFull:
	case info.valid > 0:
		f.policy.Update(b, int(info.valid))
	default:
		f.withdraw(b)
		f.finish(b)
	}
}

// bindPage journals a page that has been programmed and maps its chunks to it.
func (f *FTL) bindPage(p nand.Page, labels []uint32) {
	f.journal.words = append(append(f.journal.words, uint32(p)), labels...)
	f.journal.changed = true
	for i, label := range labels {
		if label != noLabel {
			f.drop(lcn(label))
			f.bind(lcn(label), slot(p)<<f.chunkShift+slot(i))
		}
	}
}

// withdraw takes a full block away from the policy.
func (f *FTL) withdraw(b nand.Block) {
	f.policy.Remove(b)
	f.blocks[b].state = blockBusy
	f.full--
}

// finish files a block that will get no more pages.
func (f *FTL) finish(b nand.Block) {
	if info := &f.blocks[b]; info.valid > 0 {
		info.state = blockFull
		f.full++
		f.policy.Add(b, int(info.valid))
	} else {
		info.state = blockPending
		f.pending = append(f.pending, pendingBlock{b, f.journal.end()})
		f.freePages += f.geo.PagesPerBlock
	}
}

// release makes a block free.
func (f *FTL) release(b nand.Block) {
	f.blocks[b].state = blockFree
	f.wear.Put(b)
}
