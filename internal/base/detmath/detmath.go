// Package detmath gives random numbers and real functions whose results are the same on every machine.
//
// The standard library's Exp and Log vary with the CPU, and Go may fuse a multiply with an add.
// An explicit float64 conversion around each product forbids the fusing; callers must do the same,
// and .ci/arm64 checks that they do.
package detmath

import "math"

// The layout of a float64.
const (
	mantissaBits = 52
	mantissaMask = 1<<mantissaBits - 1
	exponentBias = 1023
)

// Log returns the natural logarithm of a positive, normal x.
func Log(x float64) float64 {
	bits := math.Float64bits(x)
	exponent := int(bits>>mantissaBits) - exponentBias
	mantissa := bits & mantissaMask

	// One above √2 is halved. A branch on that would be mispredicted all the time.
	halve := (math.Float64bits(math.Sqrt2)&mantissaMask - mantissa) >> 63
	m := math.Float64frombits(mantissa | (exponentBias-halve)<<mantissaBits)
	exponent += int(halve)

	s := (m - 1) / (m + 1) // log m = 2 artanh s
	z := s * s
	sum := 0.0
	for _, c := range [...]float64{1. / 19, 1. / 17, 1. / 15, 1. / 13, 1. / 11, 1. / 9, 1. / 7, 1. / 5, 1. / 3, 1} {
		sum = float64(sum*z) + c
	}
	return float64(2*s*sum) + float64(float64(exponent)*math.Ln2)
}

// Exp returns e to the power x.
func Exp(x float64) float64 {
	switch {
	case x < -700:
		return 0
	case x > 709:
		return math.Inf(1)
	}
	k := math.Round(x * math.Log2E)
	r := x - float64(k*math.Ln2) // e^x = 2^k e^r, and r is small enough for the Taylor series
	sum := 0.0
	for _, c := range [...]float64{
		1. / 479001600, 1. / 39916800, 1. / 3628800, 1. / 362880, 1. / 40320, 1. / 5040, 1. / 720,
		1. / 120, 1. / 24, 1. / 6, 1. / 2, 1, 1,
	} {
		sum = float64(sum*r) + c
	}
	twoToK := math.Float64frombits(uint64(int(k)+exponentBias) << mantissaBits)
	return float64(sum * twoToK)
}

// Pow returns x to the power y, and 0 for any x that is not positive.
func Pow(x, y float64) float64 {
	if x <= 0 {
		return 0
	}
	return Exp(float64(y * Log(x)))
}
