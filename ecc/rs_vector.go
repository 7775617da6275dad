//go:build (amd64 || arm64) && !purego

package ecc

import "encoding/binary"

const (
	groupSymbols = 8 // parity symbols from one call of a kernel
	selectorRow  = symbolBits * groupSymbols
)

// rsDivider computes 10-bit symbols with byte-wide instructions.
//
// A parity symbol is Σ data[i]·c[i] for constants c[i]. Taken apart by the bits of the constants
// that is Σ x^b·sum[b], where sum[b] is the XOR of the data bytes whose constant has bit b. So the
// kernels only select and add bytes, and do a little field arithmetic at the end.
//
// A table has a row of selectors for every 8 data bytes. Selector 8b+j is for bit b of symbol j,
// and its top bit stands for the first of the data bytes. The last row is for the last 8 bytes,
// less those that the row before has covered.
type rsDivider struct {
	kernel    kernel
	selectors [][]byte // a table for each group
	tables    rsTables // for the portable kernel only
}

func newRSDivider(f *field, generator []elem, dataBytes int, k kernel) rsDivider {
	if k == portable || dataBytes < 8 {
		return rsDivider{kernel: portable, tables: newRSTables(f, generator)}
	}
	selectors := rsSelectors(f, generator, dataBytes)
	if k == avx2 || k == neon {
		for g, table := range selectors {
			selectors[g] = splitNibbles(table)
		}
	}
	return rsDivider{kernel: k, selectors: selectors}
}

func rsSelectors(f *field, generator []elem, dataBytes int) [][]byte {
	symbols := len(generator) - 1
	rows := ceilDiv(dataBytes, 8)
	selectors := make([][]byte, ceilDiv(symbols, groupSymbols))
	for g := range selectors {
		selectors[g] = make([]byte, rows*selectorRow)
	}
	// power is the remainder that data byte i leaves if it is 1.
	power := make([]elem, symbols+1)
	power[symbols-1] = 1
	for i := dataBytes - 1; i >= 0; i-- {
		copy(power[1:], power)
		power[0] = 0
		f.addScaled(power, generator, power[symbols])

		bit := 7 - i%8
		if i/8 == rows-1 {
			bit = dataBytes - 1 - i
		}
		for g, table := range selectors {
			group := power[max(0, symbols-groupSymbols*(g+1)) : symbols-groupSymbols*g]
			selectByte(table[i/8*selectorRow:], group, bit)
		}
	}
	return selectors
}

// selectByte enters one data byte's constants, lowest degree first, in one bit of a row.
func selectByte(row []byte, constants []elem, bit int) {
	var planes [2]uint64 // the constants' low bytes and high bytes
	for _, c := range constants {
		planes[0] = planes[0]<<8 | uint64(c&0xff)
		planes[1] = planes[1]<<8 | uint64(c>>8)
	}
	for b := range symbolBits {
		selected := planes[b/8] >> (b % 8) & 0x0101010101010101
		at := row[groupSymbols*b:]
		binary.LittleEndian.PutUint64(at, binary.LittleEndian.Uint64(at)|selected<<bit)
	}
}

// splitNibbles turns selectors into indices for VPSHUFB or TBL: 16 high nibbles, then their 16 low nibbles.
func splitNibbles(table []byte) []byte {
	indices := make([]byte, 2*len(table))
	for i, s := range table {
		at := i/16*32 + i%16
		indices[at], indices[at+16] = s>>4, s&0xf
	}
	return indices
}

// remainder returns the parity of data, in buf if it fits.
func (d *rsDivider) remainder(data []byte, buf *[stackWords]uint64) register {
	if d.kernel == portable {
		return d.tables.remainder(data, buf)
	}
	const groupBits = groupSymbols * symbolBits
	r := newRegister(buf, ceilDiv(len(d.selectors)*groupBits, 64))
	for g, table := range d.selectors {
		var s [groupSymbols]uint32
		d.kernel.rs(&s, data, &table[0])
		at := uint(g * groupBits)
		r.add(at, groupBits/2, packFour(s[:4]))
		r.add(at+groupBits/2, groupBits/2, packFour(s[4:]))
	}
	return r
}

func packFour(s []uint32) uint64 {
	return uint64(s[0])<<(3*symbolBits) | uint64(s[1]<<(2*symbolBits)|s[2]<<symbolBits|s[3])
}
