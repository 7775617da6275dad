package ftl

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestPackAgreesWithSettingEachBit(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for bits := uint(1); bits <= 32; bits++ {
		entries, want := make([]mapEntry, 64), make([]byte, 8*bits+packSlack)
		for i := range entries {
			entries[i] = mapEntry(random.Uint32() >> (32 - bits))
			for j := range bits {
				at := uint(i)*bits + j
				want[at/8] |= byte(entries[i]>>j&1) << (at % 8)
			}
		}
		require.Equal(t, want[:8*bits], pack(make([]byte, len(want)), entries, bits), "%d bits", bits)
		got := make([]mapEntry, len(entries))
		unpack(got, want, bits)
		require.Equal(t, entries, got, "%d bits", bits)
	}
}
