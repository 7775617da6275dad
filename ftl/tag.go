package ftl

import (
	"math/bits"

	"github.com/ssdsim/ssdsim/nand"
)

// Each chunk has a tag in the page's spare area: the page's Seq, and the chunk's label.
// The label of a chunk of data is its logical address. The top byte of Seq is the page's kind, and the rest depends on that.

// kind is what a page holds.
type kind uint8

const (
	kindUnknown           kind = iota // the tag cannot be read
	kindHostV1                        // host data in format 1; the rest is the page's position in the journal
	kindRelocated                     // the erase count of its block
	kindPadding                       // in a block of a stream, the serial number of the next host page
	kindJournal                       // the page's number
	kindCheckpoint                    // the generation of its root
	kindRootV1                        // its generation, in format 1
	kindRoot                          // its generation
	kindHost                          // see hostSeq
	kindRelocatedInStream             // the serial number of the next host page
	kindBlank             kind = 0xff
)

const (
	kindShift    = 56
	noLabel      = ^uint32(0)  // of a chunk that holds nothing
	unknownLabel = noLabel - 1 // stands for one that cannot be read
)

func (k kind) seq(value uint64) uint64 { return uint64(k)<<kindShift | value }

func kindOf(seq uint64) kind { return kind(seq >> kindShift) }

func splitSeq(seq uint64) (k kind, value uint64) { return kindOf(seq), seq & (1<<kindShift - 1) }

const (
	unflushedBits = 8
	// manyUnflushed is the most unflushed pages that a tag can count. It means "these or more", and so proves nothing.
	manyUnflushed = 1<<unflushedBits - 1
)

// hostSeq numbers a host page. It also counts the host pages before it that were not known to be flushed
// when it was begun, and so proves to a mount that all the others were finished.
func hostSeq(serial, flushedBelow uint64) uint64 {
	unflushed := min(serial-flushedBelow, manyUnflushed)
	return kindHost.seq(serial<<unflushedBits | unflushed)
}

// splitHostSeq returns a page's serial number, and the one below which it proves all pages flushed, or 0.
func splitHostSeq(seq uint64) (serial, flushedBelow uint64) {
	_, value := splitSeq(seq)
	serial = value >> unflushedBits
	unflushed := value & manyUnflushed
	if unflushed == manyUnflushed {
		return serial, 0
	}
	return serial, serial - unflushed
}

// tagReadable reports whether a chunk's tag can be put together when some of its sectors do not decode.
// Sectors i and i+4 carry the same quarter of it.
func tagReadable(badSectors uint8) bool { return badSectors&bits.RotateLeft8(badSectors, 4) == 0 }

// emptyPage returns a page of padding.
func emptyPage() nand.Contents {
	return nand.Contents{Seq: kindPadding.seq(0), Labels: [nand.MaxChunks]uint32{noLabel, noLabel, noLabel, noLabel}}
}
