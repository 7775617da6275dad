package ecc

// Working memory on the stack. It covers t up to 64 for BCH and 32 for RS; larger codes spill to
// the heap.
const (
	stackWords = 17   // a register
	stackElems = 4096 // the polynomials of one correction
)

// arena hands out zeroed polynomials from a buffer, and from the heap once that runs out.
type arena struct{ free []elem }

func (a *arena) take(n int) []elem {
	if n > len(a.free) {
		return make([]elem, n)
	}
	p := a.free[:n:n]
	a.free = a.free[n:]
	return p
}

// newRegister returns a zero register, in buf if it fits.
func newRegister(buf *[stackWords]uint64, words int) register {
	if words > len(buf) {
		return make(register, words)
	}
	return buf[:words]
}
