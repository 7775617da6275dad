package ssdsim_test

import (
	"bytes"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim"
)

func TestFlushedDataThatFadesNeverTurnsIntoOlderData(t *testing.T) {
	const year = 365 * 24 * time.Hour
	older, newer := bytes.Repeat([]byte("A"), 4096), bytes.Repeat([]byte("B"), 4096)
	var kept, lost int
	for _, name := range []string{"hermes-d-4g", "p120-4g"} {
		for seed := range uint64(24) {
			for _, pause := range []time.Duration{0, time.Hour} {
				for _, off := range []time.Duration{year / 10, 5 * year, 25 * year} {
					d, err := ssdsim.Open(name, ssdsim.Seed(seed), ssdsim.Set("capacity", "4MiB"), ssdsim.Set("nand.temperature", "125"))
					require.NoError(t, err)
					for _, data := range [][]byte{older, newer} {
						_, err = d.WriteAt(data, 0)
						require.NoError(t, err)
						require.NoError(t, d.Flush())
					}
					d.Idle(pause)
					d.PowerCut()
					d.Idle(off)

					got := make([]byte, 4096)
					err = d.PowerOn()
					if err == nil {
						_, err = d.ReadAt(got, 0)
					}
					if err != nil {
						lost++
						continue
					}
					kept++
					require.True(t, bytes.Equal(newer, got), "%s, seed %d, cut after %v, off for %v: %q", name, seed, pause, off, got[:4])
				}
			}
		}
	}
	assert.Positive(t, kept)
	assert.Positive(t, lost)
}
