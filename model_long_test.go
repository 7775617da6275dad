//go:build long

package ssdsim_test

import (
	"bytes"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim"
)

func TestADriveRunToItsDeathNeverReturnsWrongData(t *testing.T) {
	t.Parallel()
	for name, errorRate := range map[string]string{"p120-4g": "6e-5", "hermes-d-4g": "6e-4"} {
		d := open(t, name, ssdsim.Set("nand.rated_cycles", "12"), ssdsim.Set("nand.wear_errors", errorRate),
			ssdsim.Set("ftl.reserve", "10%"), ssdsim.Set("ecc.retries", "1"))
		want, got := make([]byte, d.Size()), make([]byte, 4096)
		random, unreadable := rand.New(rand.NewPCG(1, 1)), 0
		check := func(at int64) {
			n, err := d.ReadAt(got, at)
			require.True(t, bytes.Equal(want[at:][:n], got[:n]))
			if err != nil {
				require.ErrorIs(t, err, ssdsim.ErrUncorrectable)
				unreadable++
			}
		}
		for i := 0; ; i++ {
			at, data := 4096*random.Int64N(1024), noise(4096, byte(i))
			if _, err := d.WriteAt(data, at); err != nil {
				require.ErrorIs(t, err, ssdsim.ErrRefused)
				break
			}
			copy(want[at:], data)
			check(4096 * random.Int64N(1024))
		}
		before := unreadable
		for at := int64(0); at < d.Size(); at += 4096 {
			check(at)
		}
		require.Positive(t, unreadable, name)
		require.Less(t, unreadable-before, 512, "a dead drive can still be read")
	}
}
