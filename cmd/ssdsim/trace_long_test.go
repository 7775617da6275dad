//go:build long

package main

import (
	"encoding/json"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/internal/base/samples"
	"github.com/ssdsim/ssdsim/internal/input/trace"
)

func TestSampleTracesGiveTheirTotalsAndReplay(t *testing.T) {
	readme, err := os.ReadFile(samples.Path(t, "traces/README.md"))
	require.NoError(t, err)
	ask := func(result any, args ...string) {
		out, err := exec.CommandContext(t.Context(), "ssdsim", append(args, "--json")...).Output()
		require.NoError(t, err, args)
		require.NoError(t, json.Unmarshal(out, result))
	}
	checked := 0
	for line := range strings.Lines(string(readme)) {
		cells := strings.Split(strings.Trim(line, "| \r\n"), " | ")
		if !strings.HasPrefix(line, "| `") {
			continue
		}
		var n [4]uint64
		for i, cell := range cells[len(cells)-4:] {
			n[i], err = strconv.ParseUint(cell, 10, 64)
			require.NoError(t, err)
		}
		path := samples.Path(t, "traces/"+strings.Trim(cells[0], "`"))
		want := trace.Totals{Reads: n[0], Writes: n[1], BytesRead: n[2], BytesWritten: n[3]}
		var info trace.Info
		ask(&info, "trace", "info", path)
		assert.Equal(t, cells[1], info.Format)
		assert.Equal(t, want, info.Totals, path)
		for _, drive := range []string{"hermes-d-4g", "mq01abd025"} {
			var result struct{ Host trace.Totals }
			ask(&result, "run", "--drive", drive, "--set", "capacity=64MiB", "--trace", path)
			assert.Equal(t, want, result.Host, "%s on %s", path, drive)
		}
		checked++
	}
	var measured trace.Info
	ask(&measured, "trace", "info", samples.Path(t, "measured/disks/atlas10k.trace"))
	assert.Equal(t, []any{"disksim-validate", uint64(6569), uint64(3431)}, []any{measured.Format, measured.Reads, measured.Writes})
	checked++
	assert.GreaterOrEqual(t, checked, len(trace.Formats()))

	for events, want := range map[string]trace.Totals{
		"Q": {Reads: 38, Writes: 5788, BytesRead: 4726784, BytesWritten: 23707648},
		"C": {Reads: 37, Writes: 18, BytesRead: 4726784, BytesWritten: 3420160},
	} {
		var info trace.Info
		ask(&info, "trace", "info", samples.Path(t, "traces/apress.blkparse.txt"), "--events", events)
		assert.Equal(t, want, info.Totals, events)
	}
}
