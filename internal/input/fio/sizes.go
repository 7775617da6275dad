package fio

import (
	"strings"

	"github.com/ssdsim/ssdsim/internal/base/detmath"
	"github.com/ssdsim/ssdsim/internal/input/workload"
	"github.com/ssdsim/ssdsim/media"
)

// sizes is the request sizes of one direction, in bytes. The zero value is an option not given.
type sizes struct {
	least, most uint64
	split       *split // nil is every multiple of least, equally often
}

type split struct {
	shares []share
	total  uint64
}

type share struct{ bytes, weight uint64 }

func (s *sizes) draw(r *detmath.Rand) uint64 {
	if s.least == s.most {
		return s.least
	}
	if s.split == nil {
		return s.least * (1 + r.Below(s.most/s.least))
	}
	shares := s.split.shares
	roll := r.Below(s.split.total)
	for roll >= shares[0].weight {
		roll -= shares[0].weight
		shares = shares[1:]
	}
	return shares[0].bytes / s.least * s.least // fio rounds so, too
}

func (v *value) blockSize(text string) uint64 {
	n := v.number(text, media.SectorSize, workload.MaxRequestBytes)
	if n%media.SectorSize != 0 {
		v.fail("%d bytes is not a multiple of 512 (in fio, 4k is 4096 and, unless kb_base=1000, 4KiB is 4000)", n)
	}
	return n
}

func (v *value) fixedSize(text string) sizes {
	n := v.blockSize(text)
	return sizes{least: n, most: n}
}

func (v *value) sizeRange(text string) sizes {
	from, to, ok := strings.Cut(strings.ReplaceAll(text, ":", "-"), "-")
	if !ok {
		v.fail("must be a range, as in 4k-64k")
	}
	a, b := v.blockSize(from), v.blockSize(to)
	return sizes{least: min(a, b), most: max(a, b)}
}

// sizeSplit reads SIZE/PERCENT pairs. Those whose percentage is blank or 0 share what the others leave.
func (v *value) sizeSplit(text string) sizes {
	s := sizes{least: workload.MaxRequestBytes, split: &split{}}
	var given, blanks uint64
	for pair := range strings.SplitSeq(strings.TrimSuffix(text, ":"), ":") {
		size, percent, _ := strings.Cut(pair, "/")
		one := share{bytes: v.blockSize(size)}
		if strings.TrimSpace(percent) != "" {
			one.weight = v.number(percent, 0, 100)
		}
		given += one.weight
		if one.weight == 0 {
			blanks++
		}
		s.least, s.most = min(s.least, one.bytes), max(s.most, one.bytes)
		s.split.shares = append(s.split.shares, one)
	}
	if given > 100 || given < 100 && blanks == 0 {
		v.fail("the percentages reach %d and must add up to 100", given)
	}
	// Multiplying the given weights by the number of blanks, in place of dividing the rest, keeps all of them whole.
	for i := range s.split.shares {
		if w := &s.split.shares[i].weight; *w == 0 {
			*w = 100 - given
		} else {
			*w *= max(blanks, 1)
		}
	}
	s.split.total = 100 * max(blanks, 1)
	return s
}
