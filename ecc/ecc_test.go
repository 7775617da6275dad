package ecc

import (
	"math"
	"slices"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestBadParameters(t *testing.T) {
	for want, p := range map[string][3]int{
		"m from 5 to 15, not 4":             {4, 1, 1},
		"m from 5 to 15, not 16":            {16, 1, 1},
		"t of at least 1, not 0":            {13, 0, 512},
		"at least 1 data byte, not -1":      {13, 4, -1},
		"room for 997 data bytes, not 998":  {13, 16, 998},
		"room for 0 data bytes, not 1":      {13, math.MaxInt, 1},
		"t=4 has room for 1017 data bytes,": {13, 4, math.MaxInt},
	} {
		_, err := NewBCH(p[0], p[1], p[2])
		assert.ErrorContains(t, err, want)
	}
	for want, p := range map[string][3]int{
		"only m=10, not 8":                   {8, 4, 100},
		"t of at least 1, not -2":            {10, -2, 512},
		"at least 1 data byte, not 0":        {10, 4, 0},
		"room for 1015 data bytes, not 1016": {10, 4, 1016},
		"room for 0 data bytes, not 1":       {10, math.MaxInt, 1},
	} {
		_, err := NewRS(p[0], p[1], p[2])
		assert.ErrorContains(t, err, want)
	}
}

func TestLengthsOfTheDriveCodes(t *testing.T) {
	bch, err := NewBCH(13, 16, 518)
	require.NoError(t, err)
	rs, err := NewRS(10, 4, 518)
	require.NoError(t, err)
	assert.Equal(t, []int{518, 26, 518, 10}, []int{bch.DataLen(), bch.ParityLen(), rs.DataLen(), rs.ParityLen()})
}

func TestWrongLengths(t *testing.T) {
	for _, s := range driveSubjects(t) {
		for _, off := range [][2]int{{-1, 0}, {1, 0}, {0, -1}, {0, 1}} {
			data, parity := make([]byte, s.DataLen()+off[0]), make([]byte, s.ParityLen()+off[1])
			_, err := s.Decode(data, parity)
			require.ErrorContains(t, err, "the code takes 518 and")
			assert.NotErrorIs(t, err, ErrUncorrectable)
			assert.PanicsWithError(t, err.Error(), func() { s.Encode(data, parity) })
		}
	}
}

func TestNoAllocation(t *testing.T) {
	largest := []subject{bchSubject(t, 15, 64, 2048, bchKernels()[0]), rsSubject(t, 32, 518, rsKernels()[0])}
	for _, s := range append(driveSubjects(t), largest...) {
		rng := newRand()
		sent := s.codeword(rng)
		for _, n := range []int{0, 1, s.t, s.t + 1} {
			received, w := s.damage(rng, sent, pick(rng, n, 0, s.symbols())), slices.Clone(sent)
			assert.Zero(t, testing.AllocsPerRun(10, func() {
				copy(w, received)
				_, _ = s.Decode(s.parts(w))
				s.Encode(s.parts(w))
			}), "%s with %d errors", s.name, n)
		}
	}
}

func TestConcurrentUse(t *testing.T) {
	var wg sync.WaitGroup
	for _, s := range driveSubjects(t) {
		for range 4 {
			wg.Go(func() {
				rng := newRand()
				for range 100 {
					sent := s.codeword(rng)
					w := s.damage(rng, sent, pick(rng, s.t, 0, s.symbols()))
					_, err := s.Decode(s.parts(w))
					assert.NoError(t, err)
					assert.Equal(t, sent, w)
				}
			})
		}
	}
	wg.Wait()
}
