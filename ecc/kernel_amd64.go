//go:build !purego

package ecc

import "golang.org/x/sys/cpu"

// bchKernels lists the kernels that this CPU can run, fastest first.
func bchKernels() (kernels []kernel) {
	if x := &cpu.X86; x.HasPCLMULQDQ && x.HasSSSE3 && x.HasSSE41 {
		if x.HasAVX512F && x.HasAVX512BW && x.HasAVX512VPCLMULQDQ {
			kernels = append(kernels, clmul512)
		}
		kernels = append(kernels, clmul128)
	}
	return append(kernels, portable)
}

// rsKernels lists the kernels that this CPU can run, fastest first.
func rsKernels() (kernels []kernel) {
	if x := &cpu.X86; x.HasAVX2 {
		if x.HasAVX512F && x.HasAVX512VL && x.HasAVX512GFNI {
			kernels = append(kernels, gfni512)
		}
		kernels = append(kernels, avx2)
	}
	return append(kernels, portable)
}

// bch leaves the remainder of data and tail in out[1:].
func (k kernel) bch(out register, data []byte, table *clmulRow, tail uint64) {
	if k == clmul512 {
		bchClmul512(out, data, table, tail)
	} else {
		bchClmul128(out, data, table, tail)
	}
}

// rs computes one group of parity symbols.
func (k kernel) rs(out *[groupSymbols]uint32, data []byte, table *byte) {
	if k == gfni512 {
		rsGFNI512(out, data, table)
	} else {
		rsAVX2(out, data, table)
	}
}
