//go:build !purego

package ecc

import "golang.org/x/sys/cpu"

// bchKernels lists the kernels that this CPU can run, fastest first.
func bchKernels() []kernel {
	if cpu.ARM64.HasPMULL {
		return []kernel{pmull, portable}
	}
	return []kernel{portable}
}

// rsKernels lists the kernels, fastest first. Go itself needs NEON, so every CPU has it.
func rsKernels() []kernel { return []kernel{neon, portable} }

// bch leaves the remainder of data and tail in out[1:].
func (kernel) bch(out register, data []byte, table *clmulRow, tail uint64) {
	bchPMULL(out, data, table, tail)
}

// rs computes one group of parity symbols.
func (kernel) rs(out *[groupSymbols]uint32, data []byte, table *byte) { rsNEON(out, data, table) }

// bchPMULL needs out[1:] to be whole groups, and the data to be two or more whole words.
//
//go:noescape
func bchPMULL(out []uint64, data []byte, table *clmulRow, tail uint64)

// rsNEON needs 8 or more bytes of data.
//
//go:noescape
func rsNEON(out *[groupSymbols]uint32, data []byte, table *byte)
