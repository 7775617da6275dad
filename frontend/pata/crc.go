package pata

import "math/bits"

// crc returns the check word of an Ultra DMA burst: x^16+x^12+x^5+1 from the seed 4ABAh, with
// line DD0 of each word first.
func crc(data []byte) uint16 {
	sum := uint16(0x4aba)
	for _, b := range data {
		x := sum>>8 ^ uint16(bits.Reverse8(b))
		x ^= x >> 4
		sum = sum<<8 ^ x<<12 ^ x<<5 ^ x
	}
	return sum
}
