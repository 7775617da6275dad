package ecc

import "encoding/binary"

// groupWords is the number of remainder words that every BCH kernel handles at once.
const groupWords = 4

// bchTables divides by a generator eight bytes at a time.
//
// All BCH kernels divide by G = g·x^s, where s brings the degree up to whole groups of words. The
// remainder of data·x^(deg G) is then the parity followed by s zeros.
type bchTables struct {
	// One for each group: [k][b] is its part of the remainder of b·x^(8k + deg G).
	groups [][8][256][groupWords]uint64
}

func newBCHTables(generator register) bchTables {
	groups := make([][8][256][groupWords]uint64, len(generator)/groupWords)
	power := append(register(nil), generator...)
	for bit := range 64 {
		for g := range groups {
			// The row of a byte whose top bit is this one is that of the byte without it, plus the power.
			rows := &groups[g][bit/8]
			p := power[groupWords*g:]
			top := 1 << (bit % 8)
			for b := range top {
				from := &rows[b]
				rows[top+b] = [groupWords]uint64{from[0] ^ p[0], from[1] ^ p[1], from[2] ^ p[2], from[3] ^ p[3]}
			}
		}
		timesX(power, generator)
	}
	return bchTables{groups}
}

// remainder returns the parity of data, in buf if it fits.
func (t *bchTables) remainder(data []byte, buf *[stackWords]uint64) register {
	words := groupWords * len(t.groups)
	r := newRegister(buf, words+1) // the last word stays zero and is shifted in

	// Zeros in front change nothing, so the odd bytes go first.
	odd := len(data) % 8
	word := bigEndian(data[:odd])
	data = data[odd:]
	for {
		word ^= r[0]
		for g := range t.groups {
			rows := &t.groups[g]
			part := r[groupWords*g:][:groupWords+1]
			// The group moves up by a word. Four variables stay in the processor's registers, as an array would not.
			r0 := part[1]
			r1 := part[2]
			r2 := part[3]
			r3 := part[4]
			for k, w := 0, word; k < len(rows); k, w = k+1, w>>8 {
				row := &rows[k][byte(w)]
				r0 ^= row[0]
				r1 ^= row[1]
				r2 ^= row[2]
				r3 ^= row[3]
			}
			part[0] = r0
			part[1] = r1
			part[2] = r2
			part[3] = r3
		}
		if len(data) == 0 {
			return r[:words]
		}
		word = binary.BigEndian.Uint64(data)
		data = data[8:]
	}
}

// timesX multiplies r by x modulo the generator and returns the quotient, 0 or 1.
func timesX(r, generator register) uint64 {
	quotient := r[0] >> 63
	var carry uint64
	for i := len(r) - 1; i >= 0; i-- {
		word := r[i]
		r[i] = (word<<1 | carry) ^ generator[i]&-quotient
		carry = word >> 63
	}
	return quotient
}
