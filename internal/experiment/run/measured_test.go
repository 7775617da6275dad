package run

import (
	"encoding/csv"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/internal/input/workload"
)

// measuredJob replays a made-up trace, whose measured and idle times it also returns, in microseconds.
func measuredJob(t *testing.T) (j *Job, measured, idle []float64) {
	t.Helper()
	random := rand.New(rand.NewPCG(1, 2))
	var text strings.Builder
	for i := range 300 {
		measured = append(measured, float64(500*(1+random.IntN(40)))) // so that many are equal
		idle = append(idle, float64(random.IntN(3)*10_000))
		fmt.Fprintf(&text, "%c Hit %d 8 %.5f %.5f\n", "RRW"[i%3], random.IntN(1e6), measured[i], idle[i])
	}
	j = job(t, "djsa-205", workload.Spec{})
	j.Workload.Depth = 0
	j.Workload.Trace = filepath.Join(t.TempDir(), "measured.trace")
	require.NoError(t, os.WriteFile(j.Workload.Trace, []byte(text.String()), 0o600))
	return j, measured, idle
}

// logged runs a job, and returns the numbers of its latency log by column.
func logged(t *testing.T, j *Job) (*Result, map[string][]float64) {
	t.Helper()
	var log strings.Builder
	j.LatencyLog = &log
	r := measure(t, j)
	rows, err := csv.NewReader(strings.NewReader(log.String())).ReadAll()
	require.NoError(t, err)
	columns := map[string][]float64{}
	for _, row := range rows[1:] {
		for i, cell := range row {
			if n, err := strconv.ParseFloat(cell, 64); err == nil {
				columns[rows[0][i]] = append(columns[rows[0][i]], n)
			}
		}
	}
	return r, columns
}

func TestEachRequestFollowsTheLastByItsThinkTime(t *testing.T) {
	for _, speed := range []float64{1, 4} {
		j, measured, idle := measuredJob(t)
		j.Workload.TraceOptions.Speed = speed
		r, log := logged(t, j)
		require.Equal(t, measured, log["measured_us"])
		due := 0.0
		for i, start := range log["start_us"] {
			require.InDelta(t, due, start, 1e-4)
			due = start + log["latency_us"][i] + idle[i]/speed
		}
		assert.Equal(t, speed != 1, len(r.Warnings) > 0)
	}
}

func TestTheDemeritIsThatOfTheSortedTimes(t *testing.T) {
	for _, depth := range []int{0, 8} {
		j, measured, _ := measuredJob(t)
		j.Workload.Depth = depth
		r, log := logged(t, j)
		var reads, writes, squares float64
		for three := range slices.Chunk(measured, 3) {
			reads += three[0] + three[1]
			writes += three[2]
		}
		slices.Sort(measured)
		for i, simulated := range slices.Sorted(slices.Values(log["latency_us"])) {
			squares += (simulated - measured[i]) * (simulated - measured[i])
		}
		assert.InEpsilon(t, math.Sqrt(squares/300)/1000, r.Measured.Demerit, 1e-4)
		assert.InEpsilon(t, reads/200, r.Measured.ReadMean, 1e-9)
		assert.InEpsilon(t, writes/100, r.Measured.WriteMean, 1e-9)
	}
}

func TestTheLatencyLogAgreesWithTheResultAndChangesNothing(t *testing.T) {
	j := job(t, "hermes-d-4g", workload.Spec{RW: "randwrite", BlockSize: 4096, IOSize: 1 << 20}, "capacity=8MiB")
	j.Workload.Depth = 4
	plain := measure(t, j)
	r, log := logged(t, j)
	assert.Equal(t, plain, r)
	assert.Len(t, log["latency_us"], 256)
	assert.InDelta(t, r.Latency.Write.Max, slices.Max(log["latency_us"]), 1e-6)
	assert.Nil(t, r.Measured)

	reader, writer := io.Pipe()
	require.NoError(t, reader.Close())
	j.LatencyLog = writer
	r = measure(t, j)
	assert.ErrorIs(t, r.LogErr, io.ErrClosedPipe)
	assert.Equal(t, plain.Run, r.Run)
}
