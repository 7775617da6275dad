package rawflash

import (
	"math/bits"

	"github.com/ssdsim/ssdsim/nand"
)

// Each chunk has a tag in the page's spare area: the page's Seq, and the chunk's label.
// The label of a chunk of data is its logical address. The top byte of Seq is the page's kind, and the rest depends on that.

// Kind is what a page holds.
type Kind uint8

// The kinds, each with the meaning of the rest of its Seq.
const (
	KindUnknown           Kind = iota // the tag cannot be read
	KindHostV1                        // host data in format 1: the page's position in the journal
	KindRelocated                     // the erase count of its block
	KindPadding                       // in a block of a stream, the serial number of the next host page
	KindJournal                       // the page's number
	KindCheckpoint                    // the generation of its root
	kindRootV1                        // its generation, in format 1
	KindRoot                          // its generation
	KindHost                          // its serial number, and how many before it were unflushed
	KindRelocatedInStream             // the serial number of the next host page
	kindBlank             Kind = 0xff
)

// The labels that are no address.
const (
	NoLabel      = ^uint32(0)  // of a chunk that holds nothing
	UnknownLabel = NoLabel - 1 // stands for one that cannot be read
)

const kindShift = 56

// Seq returns the Seq of a page of this kind.
func (k Kind) Seq(value uint64) uint64 { return uint64(k)<<kindShift | value }

// KindOf returns the kind in a Seq.
func KindOf(seq uint64) Kind { return Kind(seq >> kindShift) }

// SplitSeq is the inverse of [Kind.Seq].
func SplitSeq(seq uint64) (k Kind, value uint64) { return KindOf(seq), seq & (1<<kindShift - 1) }

// tagReadable reports whether a chunk's tag can be put together when some of its sectors do not decode.
// Sectors i and i+4 carry the same quarter of it.
func tagReadable(badSectors uint8) bool { return badSectors&bits.RotateLeft8(badSectors, 4) == 0 }

// EmptyPage returns a page of padding.
func EmptyPage() nand.Contents {
	return nand.Contents{Seq: KindPadding.Seq(0), Labels: [nand.MaxChunks]uint32{NoLabel, NoLabel, NoLabel, NoLabel}}
}
