package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// The layout of the table is described at rsDivider in the parent package.
const (
	symbolBits   = 10
	groupSymbols = 8
	selectChunk  = 8
	sumBytes     = symbolBits * groupSymbols
)

func rsKernels() {
	subsets := constant("subsets", 4*32, func(i int) byte {
		bit, lane, nibble := i/32, i/16%2, i%16
		if nibble>>bit&1 == 0 {
			return 0x80 // selects zero
		}
		return byte(4*lane + 3 - bit)
	})
	transpose := constant("transpose", 8, func(i int) byte { return 0x80 >> i })
	rsKernel("rsAVX2", func(table Register, sums Mem) { sumShuffles(table, sums, subsets) })
	rsKernel("rsGFNI512", func(table Register, sums Mem) { sumAffine(table, sums, transpose) })
}

func rsKernel(name string, sum func(table Register, sums Mem)) {
	TEXT(name, NOSPLIT, "func(out *[8]uint32, data []byte, table *byte)")
	Pragma("noescape")
	Doc(name + " computes one group of parity symbols from 8 or more bytes of data.")
	sums := AllocLocal(sumBytes)
	sum(Load(Param("table"), GP64()), sums)

	Comment("Weigh the sum for bit b by x^b.")
	symbols, term := YMM(), YMM()
	VPMOVZXBD(sums, symbols)
	for b := 1; b < symbolBits; b++ {
		VPMOVZXBD(sums.Offset(groupSymbols*b), term)
		VPSLLD(U8(b), term, term)
		VPXOR(term, symbols, symbols)
	}

	Comment("Seven bits overflow, so one step modulo x^10 + x^3 + 1 is enough.")
	overflow := YMM()
	VPSRLD(U8(symbolBits), symbols, overflow)
	VPXOR(overflow, symbols, symbols)
	for _, power := range []int{3, symbolBits} {
		VPSLLD(U8(power), overflow, term)
		VPXOR(term, symbols, symbols)
	}
	VMOVDQU(symbols, Mem{Base: Load(Param("out"), GP64())})
	VZEROUPPER()
	RET()
}

// sumShuffles forms, in each lane, the 16 sums of subsets of four data bytes, and lets the table
// index them.
func sumShuffles(table Register, sums, subsets Mem) {
	var picks [4]VecVirtual
	for i := range picks {
		picks[i] = YMM()
		VMOVDQU(subsets.Offset(32*i), picks[i])
	}
	var halves [sumBytes / 16]VecVirtual
	for i := range halves {
		halves[i] = YMM()
		VPXOR(halves[i], halves[i], halves[i])
	}
	eachChunk(selectChunk, table, 2*sumBytes, func(chunk, row Mem) {
		data, choices, term := YMM(), YMM(), YMM()
		VPBROADCASTQ(chunk, data)
		VPSHUFB(picks[0], data, choices)
		for _, pick := range picks[1:] {
			VPSHUFB(pick, data, term)
			VPXOR(term, choices, choices)
		}
		for i, h := range halves {
			VPSHUFB(row.Offset(32*i), choices, term)
			VPXOR(term, h, h)
		}
	})
	for i, h := range halves {
		upper := XMM()
		VEXTRACTI128(U8(1), h, upper)
		VPXOR(h.AsX(), upper, upper)
		VMOVDQU(upper, sums.Offset(16*i))
	}
}

// sumAffine uses the data as the bit matrix of GF2P8AFFINEQB, whose product with a table byte is
// then the sum of the data bytes which that byte selects.
func sumAffine(table Register, sums, transpose Mem) {
	columns, first, rest := ZMM(), ZMM(), XMM()
	VPBROADCASTQ(transpose, columns)
	VPXORQ(first, first, first)
	VPXOR(rest, rest, rest)
	eachChunk(selectChunk, table, sumBytes, func(chunk, row Mem) {
		matrix, a, b := ZMM(), ZMM(), XMM()
		VGF2P8AFFINEQB_BCST(U8(0), chunk, columns, matrix)
		VMOVDQU64(row, a)
		VMOVDQU(row.Offset(64), b)
		VGF2P8AFFINEQB(U8(0), matrix, a, a)
		VGF2P8AFFINEQB(U8(0), matrix.AsX(), b, b)
		VPXORQ(a, first, first)
		VPXOR(b, rest, rest)
	})
	VMOVDQU64(first, sums)
	VMOVDQU(rest, sums.Offset(64))
}
