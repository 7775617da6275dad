//go:build (amd64 || arm64) && !purego

package ecc

import (
	"encoding/binary"
	"slices"
)

// clmulRow serves two neighbouring data words: [j][i] is word j, within one group, of the
// remainder that data word i leaves if it is 1.
//
// Each group has a row for every 16 bytes of data. A closing row follows, with the generator in
// [j][0] and Barrett's reciprocal of it in [j][1].
type clmulRow = [groupWords][2]uint64

// bchDivider multiplies each data word by the remainder for its place and reduces the sum once.
// Unlike the steps of a division, the products do not wait for each other.
type bchDivider struct {
	kernel kernel
	words  int // in a remainder
	rows   []clmulRow
	tables bchTables // for the portable kernel only
}

func newBCHDivider(generator register, dataBytes int, k kernel) bchDivider {
	if k == portable || dataBytes < 16 {
		return bchDivider{kernel: portable, tables: newBCHTables(generator)}
	}
	dataWords := dataBytes / 8
	stride := ceilDiv(dataWords, 2) + 1
	rows := make([]clmulRow, len(generator)/groupWords*stride)
	set := func(row, column int, r register) {
		for j, word := range r {
			rows[j/groupWords*stride+row][j%groupWords][column] = word
		}
	}

	power := slices.Clone(generator)
	advance := func(bits int) (quotient uint64) {
		for range bits {
			quotient = quotient<<1 | timesX(power, generator)
		}
		return quotient
	}
	set(stride-1, 0, generator)
	set(stride-1, 1, slices.Repeat(register{advance(64)}, len(generator)))

	copy(power, generator)
	advance(8 * (dataBytes % 8))
	for i := dataWords - 1; i >= 0; i-- {
		column := i % 2
		if i == dataWords-1 {
			column = 1 // a lone last word is loaded with the one before it, which then counts zero
		}
		set(i/2, column, power)
		advance(64)
	}
	return bchDivider{kernel: k, words: len(generator), rows: rows}
}

// remainder returns the parity of data, in buf if it fits.
func (d *bchDivider) remainder(data []byte, buf *[stackWords]uint64) register {
	if d.kernel == portable {
		return d.tables.remainder(data, buf)
	}
	// The odd bytes at the end belong just above the remainder, so they need no multiplying.
	odd := len(data) & 7
	tail := binary.BigEndian.Uint64(data[len(data)-8:]) & (1<<(8*odd) - 1)
	r := newRegister(buf, 1+d.words)
	d.kernel.bch(r, data[:len(data)-odd], &d.rows[0], tail)
	return r[1:]
}
