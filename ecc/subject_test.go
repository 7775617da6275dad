package ecc

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

var kernelNames = map[kernel]string{
	portable: "portable",
	clmul128: "clmul128", clmul512: "clmul512", pmull: "pmull",
	avx2: "avx2", gfni512: "gfni512", neon: "neon",
}

// subject is a code under test, described so that one test can serve both kinds.
type subject struct {
	Code
	name                   string
	m, t                   int
	dataWidth, parityWidth int // bits in a symbol
	paritySymbols          int
}

func bchSubject(tb testing.TB, m, t, dataBytes int, k kernel) subject {
	tb.Helper()
	c, err := newBCH(m, t, dataBytes, k)
	require.NoError(tb, err)
	name := fmt.Sprintf("BCH(%d,%d,%d)/%s", m, t, dataBytes, kernelNames[k])
	return subject{c, name, m, t, 1, 1, c.shape.parityBits}
}

func rsSubject(tb testing.TB, t, dataBytes int, k kernel) subject {
	tb.Helper()
	c, err := newRS(10, t, dataBytes, k)
	require.NoError(tb, err)
	return subject{c, fmt.Sprintf("RS(10,%d,%d)/%s", t, dataBytes, kernelNames[k]), 10, t, 8, 10, 2 * t}
}

// driveSubjects returns the codes of the two flash drives, on every kernel that this CPU has.
func driveSubjects(tb testing.TB) (all []subject) {
	for _, k := range bchKernels() {
		all = append(all, bchSubject(tb, 13, 16, 518, k))
	}
	for _, k := range rsKernels() {
		all = append(all, rsSubject(tb, 4, 518, k))
	}
	return all
}

// someFields is the smallest BCH field, that of whole bytes, and the drives' own. The long tests take them all.
var someFields = []int{minM, 8, 13}

// eachSubject runs test on Reed-Solomon and on BCH over the fields, on every kernel, with a spread of t
// and of lengths up to the longest that fits.
func eachSubject(t *testing.T, fields []int, test func(*testing.T, subject)) {
	run := func(s subject) { t.Run(s.name, func(t *testing.T) { test(t, s) }) }
	for _, m := range fields {
		for _, limit := range []int{1, 2, 3, 5, 9, 16, 24, 70} {
			n := 1<<m - 1
			_, degree := conjugateClasses(n, min(limit, n/2))
			for _, dataBytes := range lengthsUpTo((n - degree) / 8) {
				for _, k := range bchKernels() {
					run(bchSubject(t, m, limit, dataBytes, k))
				}
			}
		}
	}
	for _, limit := range []int{1, 2, 3, 4, 5, 7, 16, 33, 70} {
		for _, dataBytes := range lengthsUpTo(rsLength - 2*limit) {
			for _, k := range rsKernels() {
				run(rsSubject(t, limit, dataBytes, k))
			}
		}
	}
}

func lengthsUpTo(room int) []int {
	if room == 0 {
		return nil
	}
	return slices.Compact([]int{1, min(room, 27), min(room, 518), room})
}

func newRand() *rand.Rand { return rand.New(rand.NewPCG(1, 2)) }

func randomBytes(rng *rand.Rand, n int) []byte {
	b := make([]byte, n)
	for i := range b {
		b[i] = byte(rng.Uint32())
	}
	return b
}

// word is a block's data followed by its parity.
type word []byte

func (s subject) parts(w word) (data, parity []byte) { return w[:s.DataLen()], w[s.DataLen():] }
func (s subject) dataSymbols() int                   { return 8 * s.DataLen() / s.dataWidth }
func (s subject) symbols() int                       { return s.dataSymbols() + s.paritySymbols }

func (s subject) codeword(rng *rand.Rand) word {
	w := word(randomBytes(rng, s.DataLen()+s.ParityLen()))
	s.Encode(s.parts(w))
	return w
}

// span returns the first bit and the width of symbol i in a word.
func (s subject) span(i int) (at, width int) {
	if i < s.dataSymbols() {
		return i * s.dataWidth, s.dataWidth
	}
	return 8*s.DataLen() + (i-s.dataSymbols())*s.parityWidth, s.parityWidth
}

// damage returns a copy of w with a random error in each of the given symbols.
func (s subject) damage(rng *rand.Rand, w word, places []int) word {
	w = slices.Clone(w)
	for _, i := range places {
		at, width := s.span(i)
		xorBits(w, at, width, 1+rng.IntN(1<<width-1))
	}
	return w
}

// distance counts the symbols in which two words differ.
func (s subject) distance(a, b word) (n int) {
	for i := range s.symbols() {
		at, width := s.span(i)
		for bit := at; bit < at+width; bit++ {
			if (a[bit/8]^b[bit/8])<<(bit%8)&0x80 != 0 {
				n++
				break
			}
		}
	}
	return n
}

// pick returns n distinct numbers that are at least from and below to.
func pick(rng *rand.Rand, n, from, to int) (places []int) {
	for len(places) < n {
		if i := from + rng.IntN(to-from); !slices.Contains(places, i) {
			places = append(places, i)
		}
	}
	return places
}
