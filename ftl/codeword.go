package ftl

import (
	"encoding/binary"
	"hash/crc32"
	"math/bits"

	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

// A codeword is a sector, 3 bytes of its chunk's tag, a 24-bit CRC of both, and parity.
// The tag is Seq and the chunk's label; its 12 bytes stand once in each half of the chunk.
// A lost sector is stored with its CRC inverted.
const (
	tagPart   = 3
	metaBytes = tagPart + 3
	wordBytes = media.SectorSize + metaBytes
)

// kind is the top byte of a page's Seq. The rest depends on it.
type kind uint8

const (
	kindHost       kind = 1 + iota // the page's position in the journal
	kindMoved                      // the erase count of its block
	kindPadding                    // nothing
	kindJournal                    // the page's number
	kindCheckpoint                 // the generation of its root
	kindRoot                       // its generation
)

const (
	seqBits = 56
	noLabel = ^uint32(0) // of a chunk that holds nothing
)

func (k kind) seq(value uint64) uint64 { return uint64(k)<<seqBits | value }

func splitSeq(seq uint64) (kind, uint64) { return kind(seq >> seqBits), seq & (1<<seqBits - 1) }

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// verdict is the outcome of decoding one codeword.
type verdict struct {
	ok      bool
	symbols int // corrected
}

// decoder decides what becomes of a codeword with some bits flipped.
type decoder struct {
	cfg  *Config
	word []byte
}

// predict gives the verdict that decode would, from the positions alone.
func (d *decoder) predict(flips []uint32, base uint32) verdict {
	symbols := len(flips)
	if d.cfg.SymbolBits > 1 && symbols > 1 {
		symbols = 0
		last := ^uint32(0)
		for _, bit := range flips {
			symbol := (bit - base) / 8
			if symbol >= wordBytes {
				symbol = wordBytes + (bit-base-8*wordBytes)/uint32(d.cfg.SymbolBits)
			}
			if symbol != last {
				symbols, last = symbols+1, symbol
			}
		}
	}
	return verdict{symbols <= d.cfg.Strength, symbols}
}

// decode rebuilds the codeword of a sector of a page, flips its bits, and corrects it into d.word.
// The CRC catches a word that the code has turned into another.
func (d *decoder) decode(c *nand.Contents, sector int, flips []uint32, base uint32) verdict {
	data, parity := d.word[:wordBytes], d.word[wordBytes:]
	stored := d.encode(c, sector)
	for _, bit := range flips {
		d.word[(bit-base)/8] ^= 0x80 >> (bit % 8)
	}
	symbols, err := d.cfg.Code.Decode(data, parity)
	if err != nil {
		return verdict{}
	}
	if symbols > 0 {
		want, got := checksum(data)^stored, binary.BigEndian.Uint32(data[wordBytes-4:])&0xffffff
		return verdict{want == got, symbols}
	}
	return verdict{ok: true}
}

// encode builds a sector's codeword in d.word, and returns the mask that its CRC is stored under.
func (d *decoder) encode(c *nand.Contents, sector int) (mask uint32) {
	i, within := sector/media.ChunkSectors, uint32(sector%media.ChunkSectors)
	data := d.word[:wordBytes]
	c.Data[i].Read(data[:media.SectorSize], media.LBA(c.Labels[i])*media.ChunkSectors, within)
	var tag [12]byte
	binary.BigEndian.PutUint64(tag[:], c.Seq)
	binary.BigEndian.PutUint32(tag[8:], c.Labels[i])
	copy(data[media.SectorSize:], tag[within%4*tagPart:][:tagPart])
	if c.Data[i].Lost()>>within&1 != 0 {
		mask = 0xffffff
	}
	crc := checksum(data) ^ mask
	data[wordBytes-3], data[wordBytes-2], data[wordBytes-1] = byte(crc>>16), byte(crc>>8), byte(crc)
	d.cfg.Code.Encode(data, d.word[wordBytes:])
	return mask
}

func checksum(word []byte) uint32 {
	return crc32.Checksum(word[:media.SectorSize+tagPart], castagnoli) & 0xffffff
}

// tagReadable reports whether a chunk's tag can be put together when the masked sectors do not decode.
func tagReadable(bad uint8) bool { return bad&bits.RotateLeft8(bad, 4) == 0 }
