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
	pair := 2 * bits
	scale := uint64(1) << bits
	at1, at2, at3 := pair/8, 2*pair/8, 3*pair/8
	scale1, scale2, scale3 := uint64(1)<<(pair%8), uint64(1)<<(2*pair%8), uint64(1)<<(3*pair%8)
	whole1, whole2, whole3 := 8*at1, 8*(at2-at1), 8*(at3-at2)
	for at := uint(0); len(entries) >= 8; entries, at = entries[8:], at+bits {
		e, out := (*[8]mapEntry)(entries), (*[packSlack]byte)(dst[at:at+packSlack])
		word := uint64(e[0]) + uint64(e[1])*scale
		binary.LittleEndian.PutUint64(out[:], word)
		word = word>>(whole1&63) + (uint64(e[2])+uint64(e[3])*scale)*scale1
		binary.LittleEndian.PutUint64(out[at1&31:at1&31+8], word)
		word = word>>(whole2&63) + (uint64(e[4])+uint64(e[5])*scale)*scale2
		binary.LittleEndian.PutUint64(out[at2&31:at2&31+8], word)
		word = word>>(whole3&63) + (uint64(e[6])+uint64(e[7])*scale)*scale3
		binary.LittleEndian.PutUint64(out[at3&31:at3&31+8], word)
	}
	return dst[:size]
}

func unpack(entries []mapEntry, src []byte, bits uint) {
	for i := range entries {
		at := uint(i) * bits
		entries[i] = mapEntry(binary.LittleEndian.Uint64(src[at/8:]) >> (at % 8) & (1<<bits - 1))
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
