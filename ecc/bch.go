package ecc

import (
	"fmt"
	"math/bits"
)

// BCH is a shortened binary BCH code. Its parity is that of Linux's BCH library with the default
// polynomials. Use [NewBCH] to make one.
type BCH struct {
	shape   shape
	t       int
	field   *field
	divider bchDivider

	// byteLogs[j][b] is the logarithm of the byte b, read as a polynomial, at α^(2j+1).
	byteLogs [][256]elem
}

// NewBCH returns the code over GF(2^m), for m from 5 to 15, that corrects t bits in dataBytes
// bytes and their parity. Data and parity together must fit in 2^m - 1 bits.
func NewBCH(m, t, dataBytes int) (*BCH, error) {
	return newBCH(m, t, dataBytes, bchKernels()[0])
}

func newBCH(m, t, dataBytes int, k kernel) (*BCH, error) {
	switch {
	case m < minM || m > maxM:
		return nil, fmt.Errorf("ecc: BCH needs m from %d to %d, not %d", minM, maxM, m)
	case t < 1:
		return nil, fmt.Errorf("ecc: BCH needs t of at least 1, not %d", t)
	case dataBytes < 1:
		return nil, fmt.Errorf("ecc: BCH needs at least 1 data byte, not %d", dataBytes)
	}
	n := 1<<m - 1
	classes, degree := conjugateClasses(n, min(t, n/2))
	if room := (n - degree) / 8; dataBytes > room {
		return nil, fmt.Errorf("ecc: BCH with m=%d and t=%d has room for %d data bytes, not %d", m, t, room, dataBytes)
	}
	f := newField(m)
	return &BCH{
		shape:    shape{dataBytes: dataBytes, parityBytes: ceilDiv(m*t, 8), parityBits: degree},
		t:        t,
		field:    f,
		divider:  newBCHDivider(bchGenerator(f, classes, degree), dataBytes, k),
		byteLogs: byteLogs(f, t),
	}, nil
}

// DataLen returns the length of a block's data in bytes.
func (c *BCH) DataLen() int { return c.shape.dataBytes }

// ParityLen returns the length of a block's parity: m·t bits, rounded up to bytes.
func (c *BCH) ParityLen() int { return c.shape.parityBytes }

// Encode overwrites parity with the parity of data. It panics if either length is wrong.
func (c *BCH) Encode(data, parity []byte) {
	if err := c.shape.check(data, parity); err != nil {
		panic(err)
	}
	var buf [stackWords]uint64
	c.divider.remainder(data, &buf).store(parity)
}

// Decode corrects up to t bits of data and parity in place and returns their number. If it returns
// an error, for a wrong length or [ErrUncorrectable], it has changed nothing. Padding at the end of
// the parity is neither checked nor changed.
func (c *BCH) Decode(data, parity []byte) (n int, err error) {
	if err := c.shape.check(data, parity); err != nil {
		return 0, err
	}
	var buf [stackWords]uint64
	r := c.divider.remainder(data, &buf)
	if !r.subtract(parity, c.shape.parityBits) {
		return 0, nil
	}
	return c.correct(data, parity, r)
}

// correct repairs a word that leaves the remainder r.
func (c *BCH) correct(data, parity []byte, r register) (int, error) {
	var buf [stackElems]elem
	mem := arena{buf[:]}
	dataBits := 8 * len(data)
	length := dataBits + c.shape.parityBits
	locator := c.field.locator(c.syndromes(r, &mem), 2, &mem)
	degrees := c.field.errorDegrees(locator, length, &mem)
	if degrees == nil {
		return 0, ErrUncorrectable
	}
	for _, e := range degrees {
		if at := length - 1 - int(e); at < dataBits {
			flipBit(data, at)
		} else {
			flipBit(parity, at-dataBits)
		}
	}
	return len(degrees), nil
}

// syndromes evaluates the remainder at α^1 to α^2t, where it equals the whole word.
func (c *BCH) syndromes(r register, mem *arena) []elem {
	f := c.field
	s := mem.take(2 * c.t)
	// The remainder's bytes, aligned to its low end and lowest first.
	digits := mem.take(ceilDiv(c.shape.parityBits, 8))
	for i := range digits {
		end := uint(c.shape.parityBits - 8*i)
		width := min(end, 8)
		digits[i] = r.get(end-width, width)
	}
	for j := range c.byteLogs {
		logs := &c.byteLogs[j]
		step := 8 * (2*j + 1) % f.n
		var sum elem
		e := 0
		for _, b := range digits {
			sum ^= f.exp[int(logs[byte(b)])+e]
			e = f.wrap(e + step)
		}
		s[2*j] = sum
		s[2*j+1] = f.mul(s[j], s[j])
	}
	return s
}

func flipBit(b []byte, at int) { b[at/8] ^= 0x80 >> (at % 8) }

func byteLogs(f *field, t int) [][256]elem {
	logs := make([][256]elem, t)
	for j := range logs {
		var values [256]elem
		for bit := range 8 {
			power := f.exp[bit*(2*j+1)%f.n]
			for b, v := range values[:1<<bit] {
				values[1<<bit+b] = v ^ power
			}
		}
		for b, v := range values {
			logs[j][b] = f.log[v]
		}
	}
	return logs
}

// conjugateClasses returns the exponents of the generator's roots, one class for each minimal
// polynomial, and their number. That falls short of m·t when classes coincide or are small.
func conjugateClasses(n, t int) (classes [][]int, roots int) {
	seen := make([]bool, n)
	for first := 1; first < 2*t; first += 2 {
		var class []int
		for e := first; !seen[e]; e = 2 * e % n {
			seen[e] = true
			class = append(class, e)
		}
		if class != nil {
			classes = append(classes, class)
			roots += len(class)
		}
	}
	return classes, roots
}

// bchGenerator returns the generator without its leading one, highest term first, in whole groups
// of words.
func bchGenerator(f *field, classes [][]int, degree int) register {
	words := groupWords * ceilDiv(degree, 64*groupWords)
	// Word 0 holds the leading one in its lowest bit.
	g := make(register, 1+words)
	g[0] = 1
	done := 0
	for _, class := range classes {
		var factor uint64 // bit k is the term k places below the leading one
		for _, c := range f.withRoots(class) {
			factor = factor<<1 | uint64(c)
		}
		done += len(class)
		for i := ceilDiv(done, 64); i > 0; i-- {
			word := g[i]
			for rest := factor &^ 1; rest != 0; rest &= rest - 1 {
				k := bits.TrailingZeros64(rest)
				g[i] ^= word>>k | g[i-1]<<(64-k)
			}
		}
	}
	return g[1:]
}
