package ecc

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

func requireCorrected(t *testing.T, s subject, rng *rand.Rand, sent word, places []int) {
	w := s.damage(rng, sent, places)
	if n, err := s.Decode(s.parts(w)); err != nil || n != len(places) || !bytes.Equal(w, sent) {
		t.Fatalf("%s, errors at %v: Decode = %d, %v; restored: %t", s.name, places, n, err, bytes.Equal(w, sent))
	}
}

func TestCorrectsUpToTheLimit(t *testing.T) { eachSubject(t, someFields, requireCorrectsUpToTheLimit) }

func requireCorrectsUpToTheLimit(t *testing.T, s subject) {
	rng := newRand()
	sent := s.codeword(rng)
	for n := range s.t + 1 {
		requireCorrected(t, s, rng, sent, pick(rng, n, 0, s.symbols()))
	}
	for range 4 {
		requireCorrected(t, s, rng, sent, pick(rng, s.t, 0, s.symbols()))
		requireCorrected(t, s, rng, sent, pick(rng, s.t, s.dataSymbols(), s.symbols()))
	}
	requireCorrected(t, s, rng, sent, pick(rng, s.t, 0, s.t))
	requireCorrected(t, s, rng, sent, pick(rng, s.t, s.symbols()-s.t, s.symbols()))
}

func TestCorrectsEveryPlaceAndBurst(t *testing.T) {
	for _, s := range driveSubjects(t) {
		rng := newRand()
		sent := s.codeword(rng)
		for i := range s.symbols() {
			requireCorrected(t, s, rng, sent, []int{i})
			n := min(s.t, s.symbols()-i)
			requireCorrected(t, s, rng, sent, pick(rng, n, i, i+n))
		}
	}
}

func TestCorrectsEveryPatternOfASmallCode(t *testing.T) {
	s, rng := bchSubject(t, 5, 5, 1, portable), newRand()
	sent := s.codeword(rng)
	var extend func(places []int, from int)
	extend = func(places []int, from int) {
		requireCorrected(t, s, rng, sent, places)
		for i := from; i < s.symbols() && len(places) < s.t; i++ {
			extend(append(places, i), i+1)
		}
	}
	extend(nil, 0)
}

func TestCorrectsWithVeryLargeLimits(t *testing.T) {
	for _, s := range []subject{
		bchSubject(t, 15, 600, 2048, bchKernels()[0]),
		bchSubject(t, 8, 63, 1, bchKernels()[0]),
		rsSubject(t, 255, 513, rsKernels()[0]),
		rsSubject(t, 511, 1, rsKernels()[0]),
	} {
		rng := newRand()
		requireCorrected(t, s, rng, s.codeword(rng), pick(rng, s.t, 0, s.symbols()))
	}
}

// decodePastLimit requires a refusal that changes nothing, or a codeword within t of the input.
func decodePastLimit(t *testing.T, s subject, received word) (miscorrected bool) {
	w := slices.Clone(received)
	n, err := s.Decode(s.parts(w))
	if err != nil {
		require.ErrorIs(t, err, ErrUncorrectable)
		require.Zero(t, n)
		require.True(t, bytes.Equal(received, w), "a refused word was changed")
		return false
	}
	require.LessOrEqual(t, n, s.t)
	require.Equal(t, s.distance(received, w), n)
	encoded := slices.Clone(w)
	s.Encode(s.parts(encoded))
	require.Equal(t, encoded, w)
	return true
}

func TestPastTheLimit(t *testing.T) { eachSubject(t, someFields, requireSoundPastTheLimit) }

func requireSoundPastTheLimit(t *testing.T, s subject) {
	rng := newRand()
	sent := s.codeword(rng)
	for i := range 12 {
		n := min(s.t+1+i/3, s.symbols())
		decodePastLimit(t, s, s.damage(rng, sent, pick(rng, n, 0, s.symbols())))
	}
}

// Of the 2^80 syndromes, about C(526,4)·255^4 belong to patterns that the decoder accepts:
// 1.1 in 100,000. Without the check that data symbols are bytes it would be 280.
func TestRSRarelyMiscorrects(t *testing.T) {
	require.Less(t, countRSMiscorrections(t, 20_000), 5)
}

func countRSMiscorrections(t *testing.T, trials int) int {
	s, rng := rsSubject(t, 4, 518, rsKernels()[0]), newRand()
	sent, wrong := s.codeword(rng), 0
	for i := range trials {
		if decodePastLimit(t, s, s.damage(rng, sent, pick(rng, 5+i%4, 0, s.symbols()))) {
			wrong++
		}
	}
	t.Logf("%d of %d words with 5 to 8 errors were miscorrected", wrong, trials)
	return wrong
}

// Each case is one error away from a word of the full code that the shortened code lacks.
func TestRefusesCodewordsThatCannotBeStored(t *testing.T) {
	rs, bch := rsSubject(t, 4, 20, portable), bchSubject(t, 13, 4, 20, portable)
	for name, c := range map[string]struct {
		s             subject
		first, length int
	}{
		"RS symbol above 255":       {rs, 256, 20},
		"RS symbol before the data": {rs, 1, 21},
		"BCH bit before the data":   {bch, 1, 161},
	} {
		message := make([]int, c.length)
		message[0] = c.first
		data, parity := make([]byte, c.s.DataLen()), make([]byte, c.s.ParityLen())
		for j, v := range longDivision(c.s.m, message, slowGenerator(c.s.m, c.s.t, c.s.parityWidth == 1)) {
			xorBits(parity, j*c.s.parityWidth, c.s.parityWidth, v)
		}
		require.False(t, decodePastLimit(t, c.s, append(data, parity...)), name)
	}
}

func TestPaddingIsIgnored(t *testing.T) {
	for _, s := range []subject{bchSubject(t, 13, 4, 512, portable), bchSubject(t, 6, 9, 2, portable), rsSubject(t, 3, 40, portable)} {
		rng := newRand()
		sent := s.codeword(rng)
		for end, _ := s.span(s.symbols()); end < 8*len(sent); end++ {
			xorBits(sent, end, 1, 1)
		}
		requireCorrected(t, s, rng, sent, nil)
		requireCorrected(t, s, rng, sent, pick(rng, s.t, 0, s.symbols()))
	}
}
