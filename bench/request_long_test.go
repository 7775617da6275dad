//go:build long

package bench

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestAnIteratorActsAsTheSameTraceDoes(t *testing.T) {
	for _, gap := range []time.Duration{0, time.Millisecond} {
		own := Workload{Requests: randomWrites(1500, gap)}
		recorded := asTrace(t, own.Requests, gap > 0)
		same := func(experiment func(Workload) any) { assert.Equal(t, experiment(recorded), experiment(own), gap) }
		same(func(w Workload) any {
			r, err := Run(t.Context(), tiny(), w, RunOptions{})
			require.NoError(t, err)
			r.Workload, r.Trace = "", nil
			return r
		})
		same(func(w Workload) any {
			r, err := Endure(t.Context(), tiny("nand.rated_cycles", "30"), w, EndureOptions{FirstLimit: true})
			require.NoError(t, err)
			r.Workload = ""
			return r
		})
		same(func(w Workload) any {
			r, err := PowerCuts(t.Context(), tiny(), w, PowerCutOptions{Cuts: 5})
			require.NoError(t, err)
			r.Workload = ""
			return r
		})
	}
}
