package ftl

import (
	"encoding/binary"
	"slices"
	"unsafe"

	"golang.org/x/sys/cpu"
)

// Words are little-endian on flash.

func appendWords[T ~uint32](dst []byte, words []T) []byte {
	n := len(dst)
	dst = slices.Grow(dst, 4*len(words))[:n+4*len(words)]
	if !cpu.IsBigEndian {
		copy(dst[n:], unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(words))), 4*len(words)))
		return dst
	}
	for i, word := range words {
		binary.LittleEndian.PutUint32(dst[n+4*i:], uint32(word))
	}
	return dst
}

func readWords[T ~uint32](src []byte, words []T) (rest []byte) {
	for i := range words {
		words[i] = T(binary.LittleEndian.Uint32(src[4*i:]))
	}
	return src[4*len(words):]
}

// pack writes entries of so many bits each, least significant first. They are a multiple of 8, and dst has 8 bytes to spare.
func pack(dst []byte, entries []mapEntry, bits uint) []byte {
	var pending uint64
	var have, at uint
	for ; len(entries) >= 2 && bits <= 28; entries = entries[2:] {
		pending |= (uint64(entries[0]) + uint64(entries[1])<<(bits&31)) << (have & 7)
		binary.LittleEndian.PutUint64(dst[at:at+8:at+8], pending)
		have += 2 * bits
		at, pending, have = at+have/8, pending>>(have&56), have%8
	}
	for _, e := range entries {
		pending |= uint64(e) << (have & 7)
		binary.LittleEndian.PutUint64(dst[at:at+8:at+8], pending)
		have += bits
		at, pending, have = at+have/8, pending>>(have&56), have%8
	}
	return dst[:at]
}

func unpack(entries []mapEntry, src []byte, bits uint) {
	for i := range entries {
		at := uint(i) * bits
		entries[i] = mapEntry(binary.LittleEndian.Uint64(src[at/8:]) >> (at % 8) & (1<<bits - 1))
	}
}
