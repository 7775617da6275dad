package ftl

import "encoding/binary"

// packSlack is the bytes that pack and unpack may touch beyond the packed entries.
const packSlack = 8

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
	pair := 2 * bits
	scale := uint64(1) << bits
	for rest := dst; len(entries) >= 8; entries, rest = entries[8:], rest[bits:] {
		e := (*[8]mapEntry)(entries)
		word := uint64(e[0]) + uint64(e[1])*scale
		binary.LittleEndian.PutUint64(rest, word)
		word = word>>(pair&56) | (uint64(e[2])+uint64(e[3])*scale)<<(pair%8)
		binary.LittleEndian.PutUint64(rest[pair/8:], word)
		word = word>>((pair%8+pair)&56) | (uint64(e[4])+uint64(e[5])*scale)<<(2*pair%8)
		binary.LittleEndian.PutUint64(rest[2*pair/8:], word)
		word = word>>((2*pair%8+pair)&56) | (uint64(e[6])+uint64(e[7])*scale)<<(3*pair%8)
		binary.LittleEndian.PutUint64(rest[3*pair/8:], word)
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
