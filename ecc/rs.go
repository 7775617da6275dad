package ecc

import "fmt"

const (
	symbolBits = 10
	rsLength   = 1<<symbolBits - 1 // symbols in a word before shortening
)

// RS is a shortened Reed-Solomon code over GF(2^10) whose generator has the roots α^1 to α^2t.
// Each data byte is one symbol, and the 2t parity symbols are packed most significant bit first.
// Use [NewRS] to make one.
type RS struct {
	shape   shape
	t       int
	field   *field
	divider rsDivider
}

// NewRS returns the code that corrects t symbols in dataBytes bytes and their parity.
// The symbol width m must be 10, and dataBytes + 2t at most 1023.
func NewRS(m, t, dataBytes int) (*RS, error) {
	return newRS(m, t, dataBytes, rsKernels()[0])
}

func newRS(m, t, dataBytes int, k kernel) (*RS, error) {
	switch {
	case m != symbolBits:
		return nil, fmt.Errorf("ecc: Reed-Solomon supports only m=%d, not %d", symbolBits, m)
	case t < 1:
		return nil, fmt.Errorf("ecc: Reed-Solomon needs t of at least 1, not %d", t)
	case dataBytes < 1:
		return nil, fmt.Errorf("ecc: Reed-Solomon needs at least 1 data byte, not %d", dataBytes)
	}
	if room := max(0, rsLength-2*min(t, rsLength)); dataBytes > room {
		return nil, fmt.Errorf("ecc: Reed-Solomon with t=%d has room for %d data bytes, not %d", t, room, dataBytes)
	}
	f := newField(m)
	exponents := make([]int, 2*t)
	for i := range exponents {
		exponents[i] = i + 1
	}
	bits := 2 * t * symbolBits
	return &RS{
		shape:   shape{dataBytes: dataBytes, parityBytes: ceilDiv(bits, 8), parityBits: bits},
		t:       t,
		field:   f,
		divider: newRSDivider(f, f.withRoots(exponents), dataBytes, k),
	}, nil
}

// DataLen returns the length of a block's data in bytes.
func (c *RS) DataLen() int { return c.shape.dataBytes }

// ParityLen returns the length of a block's parity: 20·t bits, rounded up to bytes.
func (c *RS) ParityLen() int { return c.shape.parityBytes }

// Encode overwrites parity with the parity of data. It panics if either length is wrong.
func (c *RS) Encode(data, parity []byte) {
	if err := c.shape.check(data, parity); err != nil {
		panic(err)
	}
	var buf [stackWords]uint64
	c.divider.remainder(data, &buf).store(parity)
}

// Decode corrects up to t symbols of data and parity in place and returns their number. If it
// returns an error, for a wrong length or [ErrUncorrectable], it has changed nothing. Padding at
// the end of the parity is neither checked nor changed.
func (c *RS) Decode(data, parity []byte) (n int, err error) {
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
func (c *RS) correct(data, parity []byte, r register) (int, error) {
	var buf [stackElems]elem
	mem := arena{buf[:]}
	length := len(data) + 2*c.t
	syndromes := c.syndromes(r, &mem)
	locator := c.field.locator(syndromes, 1, &mem)
	degrees := c.field.errorDegrees(locator, length, &mem)
	if degrees == nil {
		return 0, ErrUncorrectable
	}
	values := c.errorValues(syndromes, locator, degrees, &mem)
	for i, e := range degrees {
		if int(e) >= 2*c.t && values[i] > 0xff {
			return 0, ErrUncorrectable // the nearest codeword is not made of bytes
		}
	}
	for i, e := range degrees {
		if at := length - 1 - int(e); at < len(data) {
			data[at] ^= byte(values[i])
		} else {
			flipSymbol(parity, at-len(data), values[i])
		}
	}
	return len(degrees), nil
}

// syndromes evaluates the remainder at α^1 to α^2t, where it equals the whole word.
func (c *RS) syndromes(r register, mem *arena) []elem {
	f := c.field
	s := mem.take(2 * c.t)
	for degree := range s {
		log := int(f.log[r.get(uint(len(s)-1-degree)*symbolBits, symbolBits)])
		e := 0
		for j := range s {
			e = f.wrap(e + degree)
			s[j] ^= f.exp[log+e]
		}
	}
	return s
}

// errorValues applies Forney's formula: the error at X is Ω(1/X) / Λ'(1/X), with Ω = S·Λ mod x^2t.
func (c *RS) errorValues(syndromes, locator, degrees []elem, mem *arena) []elem {
	f := c.field
	n := len(degrees)
	evaluator := mem.take(n)
	derivative := mem.take(n)
	for i := range n {
		f.addScaled(evaluator[i:], syndromes[:n-i], locator[i])
		if i%2 == 0 {
			derivative[i] = locator[i+1]
		}
	}
	values := mem.take(n)
	for i, e := range degrees {
		x := f.exp[f.n-int(e)]
		values[i] = f.div(f.eval(evaluator, x), f.eval(derivative, x))
	}
	return values
}

// flipSymbol adds v to parity symbol j. A symbol starts at an even bit, so it spans two bytes.
func flipSymbol(parity []byte, j int, v elem) {
	at := j * symbolBits
	v <<= 16 - symbolBits - at%8
	parity[at/8] ^= byte(v >> 8)
	parity[at/8+1] ^= byte(v)
}
