package rawflash

import (
	"encoding/binary"
	"slices"
	"unsafe"

	"golang.org/x/sys/cpu"
)

// Words are little-endian on flash.

// AppendWords appends words as they stand on flash.
func AppendWords[T ~uint32](dst []byte, words []T) []byte {
	n := len(dst)
	dst = slices.Grow(dst, 4*len(words))[:n+4*len(words)]
	if !cpu.IsBigEndian {
		copy(dst[n:], memoryOf(words))
		return dst
	}
	for i, word := range words {
		binary.LittleEndian.PutUint32(dst[n+4*i:], uint32(word))
	}
	return dst
}

// ReadWords fills words from src.
func ReadWords[T ~uint32](src []byte, words []T) (rest []byte) {
	if !cpu.IsBigEndian {
		copy(memoryOf(words), src[:4*len(words)])
		return src[4*len(words):]
	}
	for i := range words {
		words[i] = T(binary.LittleEndian.Uint32(src[4*i:]))
	}
	return src[4*len(words):]
}

func memoryOf[T ~uint32](words []T) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(words))), 4*len(words))
}
