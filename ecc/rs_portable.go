package ecc

// rsTables divides by a generator one symbol at a time, with the remainder kept packed.
type rsTables struct {
	words int      // in a remainder; at least 2
	rows  register // row v is the remainder of v·x^2t
}

func newRSTables(f *field, generator []elem) rsTables {
	symbols := len(generator) - 1
	words := max(2, ceilDiv(symbols*symbolBits, 64))
	t := rsTables{words: words, rows: make(register, words<<symbolBits)}
	for v := elem(1); v <= rsLength; v++ {
		row := t.row(v)
		if low := v & -v; low != v {
			for i, word := range t.row(low) {
				row[i] = word ^ t.row(v ^ low)[i]
			}
			continue
		}
		for j := range symbols {
			row.add(uint(j*symbolBits), symbolBits, uint64(f.mul(v, generator[symbols-1-j])))
		}
	}
	return t
}

func (t *rsTables) row(v elem) register { return t.rows[int(v)*t.words:][:t.words] }

// remainder returns the parity of data, in buf if it fits.
func (t *rsTables) remainder(data []byte, buf *[stackWords]uint64) register {
	const rest = 64 - symbolBits
	r := newRegister(buf, t.words)
	if t.words > 2 {
		for _, b := range data {
			r.shiftAdd(symbolBits, t.row(elem(r[0]>>rest)^elem(b)))
		}
		return r
	}
	// Up to t = 6 the remainder can stay in the processor's registers.
	rows := (*[2 << symbolBits]uint64)(t.rows)
	var high, low uint64
	for _, b := range data {
		v := high>>rest ^ uint64(b)
		high = (high<<symbolBits | low>>rest) ^ rows[2*v]
		low = low<<symbolBits ^ rows[2*v+1]
	}
	r[0], r[1] = high, low
	return r
}
