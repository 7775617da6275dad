package ecc

// locator runs Berlekamp-Massey on the syndromes S(1) to S(2t). It returns the polynomial Λ with
// a factor 1 + α^e·x for an error in the term of degree e, or nil if no t errors explain them.
//
// stride is 1, or 2 for a binary code, in which every second discrepancy is zero.
func (f *field) locator(syndromes []elem, stride int, mem *arena) []elem {
	t := len(syndromes) / 2
	current := mem.take(t + 1)[:1]
	previous := mem.take(t + 1)[:1] // as current was before it last grew
	spare := mem.take(t + 1)
	current[0], previous[0] = 1, 1
	previousDiscrepancy := elem(1)
	gap := 1 // the steps since then

	for k := 0; k < len(syndromes); k, gap = k+stride, gap+stride {
		var discrepancy elem
		for i, c := range current {
			discrepancy ^= f.mul(c, syndromes[k-i])
		}
		if discrepancy == 0 {
			continue
		}
		scale := f.div(discrepancy, previousDiscrepancy)
		length := gap + len(previous)
		if length <= len(current) {
			f.addScaled(current[gap:], previous, scale)
			continue
		}
		if length > t+1 {
			return nil
		}
		next := spare[:length]
		copy(next, current)
		clear(next[len(current):])
		f.addScaled(next[gap:], previous, scale)
		spare = previous
		previous = current
		current = next
		previousDiscrepancy = discrepancy
		gap = 0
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
