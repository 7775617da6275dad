package ecc

// locator runs Berlekamp-Massey on the syndromes S(1) to S(2t). It returns the polynomial Λ with
// a factor 1 + α^e·x for an error in the term of degree e, or nil if no t errors explain them.
//
// stride is 1, or 2 for a binary code, in which every second discrepancy is zero.
func (f *field) locator(syndromes []elem, stride int, mem *arena) []elem {
	t := len(syndromes) / 2
	current, previous, spare := mem.take(t+1), mem.take(t+1), mem.take(t+1)
	current[0], previous[0] = 1, 1
	current, previous = current[:1], previous[:1]
	previousMiss, gap := elem(1), 1

	for k := 0; k < len(syndromes); k, gap = k+stride, gap+stride {
		var miss elem
		for i, c := range current {
			miss ^= f.mul(c, syndromes[k-i])
		}
		if miss == 0 {
			continue
		}
		scale, length := f.div(miss, previousMiss), gap+len(previous)
		if length <= len(current) {
			f.addScaled(current[gap:], previous, scale)
			continue
		}
		if length > t+1 {
			return nil
		}
		next := spare[:length]
		clear(next[copy(next, current):])
		f.addScaled(next[gap:], previous, scale)
		current, previous, spare = next, current, previous
		previousMiss, gap = miss, 0
	}
	return current
}

// errorDegrees returns the degrees of the terms that a locator marks as wrong. It returns nil
// unless they are as many as the locator's degree, distinct and below length.
func (f *field) errorDegrees(locator []elem, length int, mem *arena) []elem {
	d := len(locator) - 1
	if d < 1 || locator[d] == 0 {
		return nil
	}
	// Read backwards, the locator is monic and its roots are the α^e themselves.
	reversed := mem.take(d + 1)
	for i, c := range locator {
		reversed[d-i] = c
	}
	degrees := f.roots(reversed, mem)
	for i, root := range degrees {
		degrees[i] = f.log[root]
		if int(degrees[i]) >= length {
			return nil
		}
	}
	return degrees
}
