package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// The layout of the table is described at clmulRow in the parent package.
const (
	groupWords    = 4
	clmulChunk    = 16
	clmulRowBytes = groupWords * 16
)

// products holds a 128-bit sum for each word of a group.
type products [groupWords]VecVirtual

func bchKernels() {
	byteSwap := constant("byteSwap", 16, func(i int) byte { return byte(i ^ 7) })
	bchKernel("bchClmul128", func(table Register) products { return sum128(table, byteSwap) })
	bchKernel("bchClmul512", func(table Register) products { return sum512(table, byteSwap) })
}

func bchKernel(name string, sum func(table Register) products) {
	TEXT(name, NOSPLIT, "func(out []uint64, data []byte, table *[4][2]uint64, tail uint64)")
	Pragma("noescape")
	Doc(name+" leaves the remainder of data and tail in out[1:], which is whole groups.",
		"The data is two or more whole words.")
	first := Load(Param("out").Base(), GP64())
	end := Load(Param("out").Len(), GP64())
	LEAQ(Mem{Base: first, Index: end, Scale: 8, Disp: -8}, end)
	table := Load(Param("table"), GP64())
	carry := Load(Param("tail"), GP64())
	out, quotient := GP64(), XMM()
	MOVQ(first, out)
	PXOR(quotient, quotient)

	Label("group")
	sums := sum(table)
	row := Mem{Base: table}

	CMPQ(out, first)
	JNE(LabelRef("reduce"))
	Comment("Barrett: the word above the remainder gives the quotient.")
	top, high := XMM(), XMM()
	MOVQ(carry, top)
	PSHUFD(U8(0xee), sums[0], high)
	PXOR(high, top)
	MOVOU(row, quotient)
	PCLMULQDQ(U8(0x01), top, quotient)
	PSRLDQ(U8(8), quotient)
	PXOR(top, quotient)

	Label("reduce")
	Comment("Subtract quotient times generator, and overlap the products by one word.")
	for i, s := range sums {
		product, word := XMM(), GP64()
		MOVOU(row.Offset(16*i), product)
		PCLMULQDQ(U8(0x00), quotient, product)
		PXOR(s, product)
		PEXTRQ(U8(1), product, word)
		XORQ(carry, word)
		MOVQ(word, Mem{Base: out, Disp: 8 * i})
		MOVQ(product, carry)
	}
	ADDQ(U32(clmulRowBytes), table)
	ADDQ(U32(8*groupWords), out)
	CMPQ(out, end)
	JB(LabelRef("group"))
	MOVQ(carry, Mem{Base: out})
	RET()
}

func sum128(table Register, byteSwap Mem) (sums products) {
	swap := XMM()
	MOVOU(byteSwap, swap)
	for i := range sums {
		sums[i] = XMM()
		PXOR(sums[i], sums[i])
	}
	eachChunk(clmulChunk, table, clmulRowBytes, func(chunk, row Mem) {
		words := XMM()
		MOVOU(chunk, words)
		PSHUFB(swap, words)
		for i, s := range sums {
			a, b := XMM(), XMM()
			MOVOU(row.Offset(16*i), a)
			MOVO(a, b)
			PCLMULQDQ(U8(0x00), words, a)
			PCLMULQDQ(U8(0x11), words, b)
			PXOR(a, b)
			PXOR(b, s)
		}
	})
	return sums
}

// sum512 gives each word of the group a lane, so that nothing is summed across lanes.
func sum512(table Register, byteSwap Mem) (sums products) {
	swap, lanes := ZMM(), ZMM()
	VBROADCASTI32X4(byteSwap, swap)
	VPXORQ(lanes, lanes, lanes)
	eachChunk(clmulChunk, table, clmulRowBytes, func(chunk, row Mem) {
		words, a, b := ZMM(), ZMM(), ZMM()
		VBROADCASTI32X4(chunk, words)
		VPSHUFB(swap, words, words)
		VMOVDQU64(row, b)
		VPCLMULQDQ(U8(0x00), b, words, a)
		VPCLMULQDQ(U8(0x11), b, words, b)
		VPTERNLOGQ(U8(0x96), a, b, lanes) // three-way XOR
	})
	for i := range sums {
		sums[i] = XMM()
		VEXTRACTI32X4(U8(i), lanes, sums[i])
	}
	VZEROUPPER()
	return sums
}
