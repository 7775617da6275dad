// Command _gen writes the amd64 kernels of package ecc. Run it with go generate in that package.
package main

import (
	"encoding/binary"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

func main() {
	ConstraintExpr("amd64,!purego")
	bchKernels()
	rsKernels()
	Generate()
}

// constant declares read-only bytes, a multiple of 8 of them.
func constant(name string, size int, at func(i int) byte) Mem {
	mem := GLOBL(name, RODATA|NOPTR)
	for offset := 0; offset < size; offset += 8 {
		var word [8]byte
		for i := range word {
			word[i] = at(offset + i)
		}
		DATA(offset, U64(binary.LittleEndian.Uint64(word[:])))
	}
	return mem
}

// eachChunk emits a loop that calls step for each chunk of the data parameter with its table row,
// and leaves table at the row after the last. The last chunk ends where the data does, so it may
// overlap the one before; no byte outside the data is read.
func eachChunk(chunkBytes int, table Register, rowBytes int, step func(chunk, row Mem)) {
	next := Load(Param("data").Base(), GP64())
	last := Load(Param("data").Len(), GP64())
	LEAQ(Mem{Base: next, Index: last, Scale: 1, Disp: -chunkBytes}, last)
	CMPQ(next, last)
	JAE(LabelRef("last"))

	Label("chunk")
	step(Mem{Base: next}, Mem{Base: table})
	ADDQ(U32(rowBytes), table)
	ADDQ(U32(chunkBytes), next)
	CMPQ(next, last)
	JB(LabelRef("chunk"))

	Label("last")
	step(Mem{Base: last}, Mem{Base: table})
	ADDQ(U32(rowBytes), table)
}
