package rawflash

import (
	"encoding/binary"
	"fmt"
	"hash/crc32"

	"github.com/ssdsim/ssdsim/ecc"
	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

// A codeword is a sector, 3 bytes of its chunk's tag, a 24-bit CRC of both, and parity.
// The tag's 12 bytes stand once in each half of the chunk.
// A lost sector is stored with its CRC inverted.
const (
	tagPart   = 3
	metaBytes = tagPart + 3
	WordBytes = media.SectorSize + metaBytes // what the code takes as data
	crcMask   = 0xffffff

	bchFieldBits = 13 // the least field whose codewords are long enough
)

// Castagnoli is the table of every CRC on flash.
var Castagnoli = crc32.MakeTable(crc32.Castagnoli)

// CheckCode reports why a code cannot protect the pages of a chip, if it cannot.
func CheckCode(g *nand.Geometry, code ecc.Code, symbolBits int) error {
	switch {
	case code == nil || code.DataLen() != WordBytes:
		return fmt.Errorf("ecc: the code must take %d bytes of data", WordBytes)
	case symbolBits != 1 && symbolBits != 10:
		return fmt.Errorf("ecc: symbols have 1 or 10 bits, not %d", symbolBits)
	}
	const factoryMarkBytes = 2
	need := g.PageSize/media.SectorSize*(metaBytes+code.ParityLen()) + factoryMarkBytes
	if g.SpareSize < need {
		return fmt.Errorf("nand.spare_size: %d bytes cannot hold the %d of metadata, parity and factory mark", g.SpareSize, need)
	}
	return nil
}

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

	isBuiltIn bool // the code is one of package ecc. A caller's own is never taken on trust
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
	_, isBCH := cfg.Code.(*ecc.BCH)
	_, isRS := cfg.Code.(*ecc.RS)
	return decoder{
		cfg:       cfg,
		word:      make([]byte, WordBytes+cfg.Code.ParityLen()),
		codeBits:  uint32(8*WordBytes + min(parityBits, stored)),
		isBuiltIn: isBCH || isRS,
	}
}

// predict gives the verdict that decode would, from the positions alone. The codeword begins at bit base of the read.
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
			if symbol >= WordBytes {
				symbol = WordBytes + (bit-base-8*WordBytes)/uint32(d.cfg.SymbolBits)
			}
			if symbol != last {
				symbols++
				last = symbol
			}
		}
	}
	return verdict{symbols <= d.cfg.Strength, symbols}
}

// decode rebuilds the codeword of a sector of a page, flips its bits, and corrects it into d.word.
// The CRC catches a word that the code has turned into another.
func (d *decoder) decode(c *nand.Contents, sector int, flips []uint32, base uint32) verdict {
	data, parity := d.word[:WordBytes], d.word[WordBytes:]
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
	got := binary.BigEndian.Uint32(data[WordBytes-4:]) & crcMask
	return verdict{want == got, symbols}
}

// encode builds a sector's codeword in d.word, and returns the mask that its CRC is stored under.
func (d *decoder) encode(c *nand.Contents, sector int) (mask uint32) {
	i, within := sector/media.ChunkSectors, uint32(sector%media.ChunkSectors)
	data := d.word[:WordBytes]
	c.Data[i].Read(data[:media.SectorSize], media.LBA(c.Labels[i])*media.ChunkSectors, within)
	var tag [12]byte
	binary.BigEndian.PutUint64(tag[:], c.Seq)
	binary.BigEndian.PutUint32(tag[8:], c.Labels[i])
	copy(data[media.SectorSize:], tag[within%4*tagPart:][:tagPart])
	if c.Data[i].Lost()>>within&1 != 0 {
		mask = crcMask
	}
	crc := checksum(data) ^ mask
	data[WordBytes-3] = byte(crc >> 16)
	binary.BigEndian.PutUint16(data[WordBytes-2:], uint16(crc))
	d.cfg.Code.Encode(data, d.word[WordBytes:])
	return mask
}

func checksum(word []byte) uint32 {
	return crc32.Checksum(word[:media.SectorSize+tagPart], Castagnoli) & crcMask
}
