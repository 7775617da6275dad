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

	bchFieldBits = 13 // the least field whose codewords are long enough
)

// kind is the top byte of a page's Seq. The rest depends on it.
type kind uint8

const (
	kindUnknown    kind = iota // the tag cannot be read
	kindHostV1                 // in format 1, the page's position in the journal
	kindMoved                  // the erase count of its block
	kindPadding                // in a block of the host's, the serial number of the next host page
	kindJournal                // the page's number
	kindCheckpoint             // the generation of its root
	kindRootV1                 // its generation, in format 1
	kindRoot                   // its generation
	kindHost                   // see hostSeq
	kindBlank      kind = 0xff
)

const (
	seqBits      = 56
	noLabel      = ^uint32(0)  // of a chunk that holds nothing
	unknownLabel = noLabel - 1 // stands for one that cannot be read
)

// noProof is the most unflushed pages that a tag can count. It means "these or more".
const noProof = 0xff

// hostSeq numbers a host page. It also counts the host pages before it that were not known to be flushed
// when it was begun, and so proves to a mount that all the others were finished.
func hostSeq(serial, flushed uint64) uint64 {
	return kindHost.seq(serial<<8 | min(serial-flushed, noProof))
}

// splitHostSeq returns a page's serial number, and the one below which it proves all pages flushed, or 0.
func splitHostSeq(seq uint64) (serial, flushed uint64) {
	_, value := splitSeq(seq)
	serial, unflushed := value>>8, value&0xff
	if unflushed == noProof {
		return serial, 0
	}
	return serial, serial - unflushed
}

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
	cfg      *Config
	word     []byte
	codeBits uint32 // of word, less the padding at its end
}

func newDecoder(cfg *Config) decoder {
	stored := 8 * cfg.Code.ParityLen()
	parityBits := 2 * cfg.Strength * cfg.SymbolBits
	if cfg.SymbolBits == 1 {
		parityBits = bchFieldBits * cfg.Strength
	}
	if stored-parityBits >= 8 {
		parityBits = stored // a code of the caller's own, whose padding is not known
	}
	return decoder{
		cfg:      cfg,
		word:     make([]byte, wordBytes+cfg.Code.ParityLen()),
		codeBits: uint32(8*wordBytes + min(parityBits, stored)),
	}
}

// predict gives the verdict that decode would, from the positions alone.
func (d *decoder) predict(flips []uint32, base uint32) verdict {
	for len(flips) > 0 && flips[len(flips)-1] >= base+d.codeBits {
		flips = flips[:len(flips)-1] // the padding of the parity's last byte is no part of the codeword
	}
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
	if len(flips) == 0 {
		return verdict{ok: true}
	}
	want := checksum(data) ^ stored
	got := binary.BigEndian.Uint32(data[wordBytes-4:]) & 0xffffff
	return verdict{want == got, symbols}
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
