package ata

import (
	"encoding/binary"
	"fmt"

	"github.com/ssdsim/ssdsim/media"
)

// Words is a sector of 16-bit words, such as IDENTIFY DEVICE data.
type Words [256]uint16

// Has reports whether a bit of a word is set.
func (w *Words) Has(word, bit int) bool { return w[word]>>bit&1 != 0 }

func (w *Words) setBit(word, bit int, on bool) {
	if on {
		w[word] |= 1 << bit
	} else {
		w[word] &^= 1 << bit
	}
}

func (w *Words) setLowByte(word int, value uint8) { w[word] = w[word]&0xff00 | uint16(value) }

func (w *Words) setNumber(word, words int, n uint64) {
	for i := range words {
		w[word+i] = uint16(n >> (16 * i))
	}
}

func (w *Words) number(word, words int) (n uint64) {
	for i := range words {
		n |= uint64(w[word+i]) << (16 * i)
	}
	return n
}

// Text returns a string field with its padding.
func (w *Words) Text(word, words int) string {
	text := make([]byte, 0, 2*words)
	for _, pair := range w[word:][:words] {
		text = binary.BigEndian.AppendUint16(text, pair)
	}
	return string(text)
}

func (w *Words) setText(word, words int, text string) {
	text = fmt.Sprintf("%-*s", 2*words, text)
	for i := range words {
		w[word+i] = uint16(text[2*i])<<8 | uint16(text[2*i+1])
	}
}

// Sectors returns the capacity that IDENTIFY data announces.
func (w *Words) Sectors() uint64 {
	if w.Announces(Supports48Bit) {
		return w.number(wordSectors48, 4)
	}
	return w.number(wordSectors28, 2)
}

// WordsOf decodes a sector.
func WordsOf(sector []byte) (w Words) {
	for i := range w {
		w[i] = binary.LittleEndian.Uint16(sector[2*i:])
	}
	return w
}

// Bytes returns the sector.
func (w *Words) Bytes() []byte {
	sector := make([]byte, media.SectorSize)
	for i, word := range w {
		binary.LittleEndian.PutUint16(sector[2*i:], word)
	}
	return sector
}

// integritySignature in the lower byte of the last word says that the upper byte is a checksum.
const integritySignature = 0xa5

// withIntegrityWord returns the words with the integrity word that ends them.
func (w *Words) withIntegrityWord() []byte {
	w[wordIntegrity] = integritySignature
	return withChecksum(w.Bytes())
}

// withChecksum sets the last byte of each sector so that its bytes add up to zero.
func withChecksum(sectors []byte) []byte {
	for s := sectors; len(s) > 0; s = s[media.SectorSize:] {
		s[media.SectorSize-1] = 0
		for _, b := range s[:media.SectorSize-1] {
			s[media.SectorSize-1] -= b
		}
	}
	return sectors
}

// putNumber fills dst with the lowest bytes of n, in little-endian order.
func putNumber(dst []byte, n uint64) {
	for i := range dst {
		dst[i] = byteOf(n, i)
	}
}
