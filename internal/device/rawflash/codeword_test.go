package rawflash

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/ecc"
	"github.com/ssdsim/ssdsim/nand"
)

func TestTheVerdictWithoutPayloadIsTheDecoders(t *testing.T) {
	t.Parallel()
	random := rand.New(rand.NewPCG(1, 1))
	for strength := 1; strength <= 9; strength++ {
		bch, err := ecc.NewBCH(13, strength, WordBytes)
		require.NoError(t, err)
		rs, err := ecc.NewRS(10, strength, WordBytes)
		require.NoError(t, err)
		for _, cfg := range []*Config{{Code: bch, SymbolBits: 1, Strength: strength}, {Code: rs, SymbolBits: 10, Strength: strength}} {
			d := newDecoder(cfg)
			for range 200 {
				var flips []uint32 // crowded towards the end, where the parity and its padding are
				for bit := 8*len(d.word) - 1; bit >= 0 && len(flips) < strength+random.IntN(2); bit -= 1 + random.IntN(20) {
					flips = append([]uint32{uint32(bit)}, flips...)
				}
				want, got := d.decode(&nand.Contents{}, 0, flips, 0), d.predict(flips, 0)
				require.Equal(t, want.ok, got.ok, "%d bits a symbol, strength %d, %v", cfg.SymbolBits, strength, flips)
				require.True(t, !want.ok || want.symbols == got.symbols)
			}
		}
	}
}
