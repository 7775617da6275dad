package ecc

//go:generate go run -C _gen . -out ../kernels_gen_amd64.s -stubs ../kernels_gen_amd64.go -pkg ecc

// kernel names a way to compute parity. Calls go through a switch on it, because a function value
// would move the caller's buffers to the heap.
type kernel int

const (
	portable kernel = iota // tables, in Go
	clmul128               // BCH: PCLMULQDQ
	clmul512               // BCH: VPCLMULQDQ with AVX-512
	pmull                  // BCH: PMULL, on arm64
	avx2                   // RS: VPSHUFB
	gfni512                // RS: GFNI with AVX-512
	neon                   // RS: TBL, on arm64
)
