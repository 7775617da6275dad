package ecc

// roots returns the roots of a monic p with p(0) ≠ 0, or nil unless p is a product of distinct
// linear factors.
//
// Trying every position would cost thousands of steps for each term. Instead p is factored by
// Berlekamp's trace method: Tr(βx) is 0 or 1 at each root, so gcd(p, Tr(βx)) parts the roots in
// two, and any two roots are parted by some β in a basis of the field.
func (f *field) roots(p []elem, mem *arena) []elem {
	d := len(p) - 1
	// The factors lie end to end without their leading ones, and in the end each is replaced by
	// its roots. degree[i] belongs to the factor that starts at i.
	factors, degree := mem.take(d), mem.take(d)
	copy(factors, p)
	degree[0] = elem(d)

	if d > 2 {
		powers := f.frobeniusPowers(p, mem)
		if powers == nil {
			return nil
		}
		trace, work := mem.take(d), mem.take(3*(d+1))
		for k, again := 0, true; again && k < f.m; k++ {
			clear(trace)
			for i, e := 0, k; i < f.m; i, e = i+1, f.wrap(2*e) {
				f.addScaled(trace, powers[i*d:][:d], f.exp[e])
			}
			again = f.splitAll(factors, degree, trace, work)
		}
	}

	for i := 0; i < d; i += int(degree[i]) {
		if degree[i] != 2 {
			continue
		}
		solved := f.solveQuadratic(factors[i:])
		if !solved {
			return nil
		}
	}
	return factors
}

// solveQuadratic replaces the first terms c, b of x² + bx + c by its two roots, if it has two.
func (f *field) solveQuadratic(p []elem) bool {
	c, b := p[0], p[1]
	if b == 0 {
		return false
	}
	y := f.quadratic[f.div(c, f.mul(b, b))]
	p[0] = f.mul(b, y)
	p[1] = p[0] ^ b
	return y != 0
}

// frobeniusPowers returns x^(2^i) mod p for i from 0 to m, end to end. It returns nil unless the
// last is x again, which holds just when p has distinct roots that all lie in the field.
func (f *field) frobeniusPowers(p []elem, mem *arena) []elem {
	d := len(p) - 1
	// Squaring takes x^k to x^2k, which needs reducing from k = half on.
	half := ceilDiv(d, 2)
	reduced, power := mem.take((d-half)*d), mem.take(d+1)
	power[d-1] = 1
	for e := d; e <= 2*(d-1); e++ {
		copy(power[1:], power)
		power[0] = 0
		f.addScaled(power, p[:d], power[d])
		if e%2 == 0 {
			copy(reduced[(e/2-half)*d:], power[:d])
		}
	}

	powers := mem.take((f.m + 1) * d)
	powers[1] = 1
	for i := range f.m {
		square := powers[(i+1)*d:][:d]
		for k, c := range powers[i*d:][:d] {
			if k < half {
				square[2*k] = f.mul(c, c)
			} else if c != 0 {
				f.addScaled(square, reduced[(k-half)*d:][:d], f.mul(c, c))
			}
		}
	}
	for k, c := range powers[f.m*d:] {
		if c != powers[k] {
			return nil
		}
	}
	return powers
}

// splitAll tries one trace on each factor above degree 2, and reports whether any such remain.
func (f *field) splitAll(factors, degree, trace, work []elem) (remain bool) {
	for i := 0; i < len(factors); {
		d := int(degree[i])
		if d > 2 {
			first := f.split(factors[i:i+d], trace, work)
			if first < d {
				degree[i], degree[i+first] = elem(first), elem(d-first)
			}
			remain = remain || max(first, d-first) > 2
		}
		i += d
	}
	return remain
}

// split replaces a factor by its gcd with trace, followed by the cofactor, and returns the degree
// of the first. A factor that the trace does not part stays whole.
func (f *field) split(factor, trace, work []elem) int {
	d := len(factor)
	whole := work[:d+1] // the factor with its leading one
	copy(whole, factor)
	whole[d] = 1
	a := work[d+1:][:d+1] // gcd overwrites these two
	b := work[2*(d+1):][:len(trace)]
	copy(a, whole)
	copy(b, trace)
	_, b = f.divide(b, whole)
	if len(b) <= 1 {
		return d
	}
	common := f.gcd(a, b)
	rest, _ := f.divide(whole, common)
	first := len(common) - 1
	copy(factor, common[:first])
	copy(factor[first:], rest)
	return first
}
