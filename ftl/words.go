package ftl

import "encoding/binary"

// packSlack is the bytes that pack and unpack may touch beyond the packed entries.
const packSlack = 40

// pack writes a multiple of 8 entries, of so many bits each, least significant first.
func pack(dst []byte, entries []mapEntry, bits uint) []byte {
	size := uint(len(entries)) / 8 * bits
	if bits > 28 {
		var pending uint64
		for i, e := range entries {
			at := uint(i) * bits
			pending |= uint64(e) << (at % 8)
			binary.LittleEndian.PutUint64(dst[at/8:], pending)
			pending >>= (at%8 + bits) &^ 7
		}
		return dst[:size]
	}
	// Eight entries fill whole bytes. They go in four pairs, each stored with the odd bits of the last.
	// The masks change nothing, but spare the compiler its checks.
	scale := uint64(1) << bits
	p1 := placeOfPair(1, bits)
	p2 := placeOfPair(2, bits)
	p3 := placeOfPair(3, bits)
	for at := uint(0); len(entries) >= 8; entries, at = entries[8:], at+bits {
		e, out := (*[8]mapEntry)(entries), (*[packSlack]byte)(dst[at:at+packSlack])
		word := uint64(e[0]) + uint64(e[1])*scale
		binary.LittleEndian.PutUint64(out[:], word)
		word = word>>(p1.done&63) + (uint64(e[2])+uint64(e[3])*scale)*p1.scale
		binary.LittleEndian.PutUint64(out[p1.at&31:p1.at&31+8], word)
		word = word>>(p2.done&63) + (uint64(e[4])+uint64(e[5])*scale)*p2.scale
		binary.LittleEndian.PutUint64(out[p2.at&31:p2.at&31+8], word)
		word = word>>(p3.done&63) + (uint64(e[6])+uint64(e[7])*scale)*p3.scale
		binary.LittleEndian.PutUint64(out[p3.at&31:p3.at&31+8], word)
	}
	return dst[:size]
}

// pairPlace is where a pair of entries lies among eight.
type pairPlace struct {
	at    uint   // its first byte
	scale uint64 // moves it to its first bit in that byte
	done  uint   // the bits of the word before it that are in earlier bytes
}

func placeOfPair(n, bits uint) pairPlace {
	first, before := 2*n*bits, 2*(n-1)*bits
	return pairPlace{at: first / 8, scale: 1 << (first % 8), done: 8 * (first/8 - before/8)}
}

func unpack(entries []mapEntry, src []byte, bits uint) {
	mask := uint64(1)<<bits - 1
	at := uint(0)
	for i := range entries {
		word := binary.LittleEndian.Uint64(src[at/8 : at/8+8])
		entries[i] = mapEntry(word >> (at % 8) & mask)
		at += bits
	}
}

// arena hands out zeroed buffers for good. It cuts them from ever larger allocations, which is cheaper than making each.
type arena struct {
	rest []byte
	used int
}

func (a *arena) take(n int) []byte {
	if len(a.rest) < n {
		ahead := min(a.used/8, 256<<10)
		a.rest = make([]byte, n*(1+ahead/n))
	}
	buffer := a.rest[:n:n]
	a.rest = a.rest[n:]
	a.used += n
	return buffer
}
