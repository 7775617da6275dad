package ecc

// The fields are GF(2^m) for m in this range.
const minM, maxM = 5, 15

// primitive holds the polynomial that defines each field. They are those of Linux's BCH library,
// so that parity can be exchanged with it.
var primitive = [maxM + 1]int{
	5: 0x25, 6: 0x43, 7: 0x83, 8: 0x11d, 9: 0x211, 10: 0x409,
	11: 0x805, 12: 0x1053, 13: 0x201b, 14: 0x402b, 15: 0x8003,
}

// elem is an element of a field, or the logarithm of one. A []elem polynomial has its constant
// term first.
type elem = uint16

// field does arithmetic in GF(2^m), with the primitive element α = x.
type field struct {
	m int
	n int // 2^m - 1, the order of α

	// log[0] is 2n and exp is zero from 2n on, so that a product needs no test for zero.
	log, exp []elem

	// quadratic[c] is a solution of y² + y = c other than 0 and 1, or 0 if there is none.
	quadratic []elem
}

func newField(m int) *field {
	n := 1<<m - 1
	f := &field{m: m, n: n, log: make([]elem, n+1), exp: make([]elem, 4*n+1), quadratic: make([]elem, n+1)}
	f.log[0] = elem(2 * n)
	for i, x := 0, 1; i < n; i++ {
		f.log[x] = elem(i)
		f.exp[i] = elem(x)
		f.exp[i+n] = elem(x)             // so that a sum of two logarithms needs no reducing
		x = x<<1 ^ x>>(m-1)*primitive[m] // times α
	}
	for i := 1; i < n; i++ {
		f.quadratic[f.exp[2*i]^f.exp[i]] = f.exp[i]
	}
	return f
}

// wrap reduces an exponent below 2n to one below n.
func (f *field) wrap(e int) int {
	return int(min(uint(e), uint(e-f.n)))
}

func (f *field) mul(a, b elem) elem { return f.exp[int(f.log[a])+int(f.log[b])] }

// div returns a/b for b other than zero.
func (f *field) div(a, b elem) elem { return f.exp[int(f.log[a])+f.n-int(f.log[b])] }

// addScaled adds c·p to the first len(p) terms of sum.
func (f *field) addScaled(sum, p []elem, c elem) {
	log, exp := f.log, f.exp[f.log[c]:]
	sum = sum[:len(p)]
	for i, x := range p {
		sum[i] ^= exp[log[x]]
	}
}

// eval returns p(x).
func (f *field) eval(p []elem, x elem) (y elem) {
	for i := len(p) - 1; i >= 0; i-- {
		y = f.mul(y, x) ^ p[i]
	}
	return y
}

// withRoots returns the monic polynomial whose roots are α^e for the given exponents.
func (f *field) withRoots(exponents []int) []elem {
	p := make([]elem, len(exponents)+1)
	p[0] = 1
	for degree, e := range exponents {
		for i := degree; i >= 0; i-- {
			p[i+1] ^= p[i]
			p[i] = f.mul(p[i], f.exp[e])
		}
	}
	return p
}

// divide divides a by b, whose last term is not zero. Both results share a's memory.
func (f *field) divide(a, b []elem) (quotient, remainder []elem) {
	d := len(b) - 1
	for i := len(a) - 1; i >= d; i-- {
		a[i] = f.div(a[i], b[d])
		f.addScaled(a[i-d:], b[:d], a[i])
	}
	remainder = a[:d]
	for len(remainder) > 0 && remainder[len(remainder)-1] == 0 {
		remainder = remainder[:len(remainder)-1]
	}
	return a[d:], remainder
}

// gcd returns the monic greatest common divisor of a and a shorter b. It overwrites both.
func (f *field) gcd(a, b []elem) []elem {
	for len(b) > 0 {
		_, r := f.divide(a, b)
		a, b = b, r
	}
	lead := a[len(a)-1]
	for i := range a {
		a[i] = f.div(a[i], lead)
	}
	return a
}
