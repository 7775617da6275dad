package ecc

// The judges of the fast code: schoolbook arithmetic that shares no table with it.

func slowMul(m, a, b int) (product int) {
	for ; b != 0; b >>= 1 {
		product ^= a * (b & 1)
		if a <<= 1; a>>m != 0 {
			a ^= primitive[m]
		}
	}
	return product
}

// slowGenerator returns the polynomial with the roots α^1 to α^2t, highest term first. For a binary
// code their conjugates are roots too.
func slowGenerator(m, t int, binary bool) []int {
	g, used := []int{1}, map[int]bool{}
	for i, power := 0, 2; i < 2*t; i, power = i+1, slowMul(m, power, 2) {
		for root := power; !used[root]; root = slowMul(m, root, root) {
			used[root] = true
			g = append(g, 0)
			for k := len(g) - 1; k > 0; k-- {
				g[k] ^= slowMul(m, g[k-1], root)
			}
			if !binary {
				break
			}
		}
	}
	return g
}

// longDivision returns the remainder of message·x^(deg g).
func longDivision(m int, message, g []int) []int {
	work := make([]int, len(message)+len(g)-1)
	copy(work, message)
	for i := range message {
		if q := work[i]; q != 0 {
			for k, c := range g {
				work[i+k] ^= slowMul(m, c, q)
			}
		}
	}
	return work[len(message):]
}

// slowParity returns the parity of data for the code of a subject.
func slowParity(s subject, generator []int, data []byte) []byte {
	var message []int
	for _, b := range data {
		for shift := 8 - s.dataWidth; shift >= 0; shift -= s.dataWidth {
			message = append(message, int(b)>>shift&(1<<s.dataWidth-1))
		}
	}
	parity := make([]byte, s.ParityLen())
	for j, v := range longDivision(s.m, message, generator) {
		xorBits(parity, j*s.parityWidth, s.parityWidth, v)
	}
	return parity
}

// xorBits adds v to the width bits of b from bit at onwards, most significant first.
func xorBits(b []byte, at, width, v int) {
	for i := range width {
		b[(at+i)/8] ^= byte(v>>(width-1-i)&1) << (7 - (at+i)%8)
	}
}
