//go:build !(amd64 || arm64) || purego

package ecc

type (
	bchDivider = bchTables
	rsDivider  = rsTables
)

func bchKernels() []kernel { return []kernel{portable} }
func rsKernels() []kernel  { return []kernel{portable} }

func newBCHDivider(generator register, _ int, _ kernel) bchDivider {
	return newBCHTables(generator)
}

func newRSDivider(f *field, generator []elem, _ int, _ kernel) rsDivider {
	return newRSTables(f, generator)
}
