package ecc

import "encoding/binary"

// register is a string of bits in the order of the parity bytes: bit 0 is the top bit of word 0.
// Bits past the end of the parity are zero.
type register []uint64

// store fills parity from the register, with zeros if the register is shorter.
func (r register) store(parity []byte) {
	for ; len(parity) >= 8 && len(r) > 0; parity, r = parity[8:], r[1:] {
		binary.BigEndian.PutUint64(parity, r[0])
	}
	var last uint64
	if len(r) > 0 {
		last = r[0]
	}
	for i := range parity {
		parity[i] = byte(last >> 56)
		last <<= 8
	}
}

// subtract takes the first bits of parity from the register and reports whether any bit remains.
func (r register) subtract(parity []byte, bits int) bool {
	var differ uint64
	for ; bits >= 64; bits -= 64 {
		r[0] ^= binary.BigEndian.Uint64(parity)
		differ |= r[0]
		parity = parity[8:]
		r = r[1:]
	}
	if bits > 0 {
		n := ceilDiv(bits, 8)
		r[0] ^= bigEndian(parity[:n]) >> (8*n - bits) << (64 - bits)
		differ |= r[0]
	}
	return differ != 0
}

// get returns the width bits from bit at onwards.
func (r register) get(at, width uint) elem {
	v := r[at/64] << (at % 64)
	if at%64+width > 64 {
		v |= r[at/64+1] >> (64 - at%64)
	}
	return elem(v >> (64 - width))
}

// add adds v to the width bits from bit at onwards.
func (r register) add(at, width uint, v uint64) {
	v <<= 64 - width
	r[at/64] ^= v >> (at % 64)
	if at%64+width > 64 {
		r[at/64+1] ^= v << (64 - at%64)
	}
}

// shiftAdd drops the first n bits, 0 < n < 64, and adds row, which has the register's length.
func (r register) shiftAdd(n uint, row register) {
	var carry uint64
	for i := len(r) - 1; i >= 0; i-- {
		word := r[i]
		r[i] = (word<<n | carry) ^ row[i]
		carry = word >> (64 - n)
	}
}

// bigEndian reads a number of up to 8 bytes.
func bigEndian(b []byte) (v uint64) {
	for _, x := range b {
		v = v<<8 | uint64(x)
	}
	return v
}
