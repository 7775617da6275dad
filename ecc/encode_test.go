package ecc

import (
	"bytes"
	"crypto/subtle"
	"encoding/hex"
	"encoding/json"
	"os"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/internal/base/samples"
)

func TestBCHMatchesLinux(t *testing.T) {
	file, err := os.ReadFile(samples.Path(t, "vectors/bch-linux.jsonl"))
	require.NoError(t, err)
	require.NotEmpty(t, file)
	for line := range bytes.Lines(file) {
		var v struct {
			M, T      int
			Poly      int `json:"prim_poly"`
			Data, ECC string
		}
		require.NoError(t, json.Unmarshal(line, &v))
		require.Equal(t, v.Poly, primitive[v.M])
		data, err := hex.DecodeString(v.Data)
		require.NoError(t, err)
		for _, k := range bchKernels() {
			s := bchSubject(t, v.M, v.T, len(data), k)
			parity := make([]byte, s.ParityLen())
			s.Encode(data, parity)
			require.Equal(t, v.ECC, hex.EncodeToString(parity), s.name)
		}
	}
}

func requireLongDivision(t *testing.T, s subject) {
	t.Helper()
	rng := newRand()
	// Random bytes on both sides show up a kernel that uses more than its data.
	data := randomBytes(rng, s.DataLen()+128)[63:][:s.DataLen()]
	parity := randomBytes(rng, s.ParityLen())
	s.Encode(data, parity)
	require.Equal(t, slowParity(s, slowGenerator(s.m, s.t, s.parityWidth == 1), data), parity, s.name)
}

func TestParityMatchesLongDivision(t *testing.T) { eachSubject(t, someFields, requireLongDivision) }

func TestEveryShortLength(t *testing.T) {
	for dataBytes := 1; dataBytes <= 80; dataBytes++ {
		for _, k := range bchKernels() {
			requireLongDivision(t, bchSubject(t, 11, 25, dataBytes, k))
		}
		for _, k := range rsKernels() {
			requireLongDivision(t, rsSubject(t, 5, dataBytes, k))
		}
	}
}

func TestSumOfCodewordsIsACodeword(t *testing.T) {
	for _, s := range driveSubjects(t) {
		rng := newRand()
		for range 200 {
			sum := s.codeword(rng)
			subtle.XORBytes(sum, sum, s.codeword(rng))
			data, want := s.parts(sum)
			got := make([]byte, s.ParityLen())
			s.Encode(data, got)
			require.Equal(t, want, got, s.name)
		}
	}
}
