//go:build long

package main

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/bench/result"
)

// The life that smartctl's report of a part-worn drive foretells is held against that drive's simulation to its end.
func TestTheSmartReportOfASimulatedDriveForetellsItsLife(t *testing.T) {
	needATATools(t)
	const (
		drive = " --drive tlc-250g --set capacity=64MiB --set nand.rated_cycles=100"
		load  = " --rw write --bs 128k"
	)
	f := resultFolder{t, t.TempDir()}
	ssdsim := func(line string) []byte { return []byte(f.output(strings.Fields(line)...)) }
	ssdsim("image create d.img" + drive)
	ssdsim("run --image d.img --io-size 2G" + load)
	var whole result.Endure
	require.NoError(t, json.Unmarshal(ssdsim("endure --json --first-limit --exact --state-dir="+drive+load), &whole))

	for _, form := range []string{"-a", "-x", "-x -j"} {
		text := ssdsim("exec --image d.img -- smartctl -d sat " + form + " {}")
		require.NoError(t, os.WriteFile(filepath.Join(f.dir, "report"), text, 0o666))
		var got result.InService
		require.NoError(t, json.Unmarshal(ssdsim("endure --json --smart report --per-day 1G"), &got))
		require.NotNil(t, got.BytesWritten, form)
		assert.InDelta(t, 2<<30, *got.BytesWritten, 0, form)
		assert.InEpsilon(t, whole.TBW, got.TBW, 0.2, form)
		assert.Greater(t, got.Range.HighTBW, whole.TBW, "SMART has the mean wear, and the most worn block ends a life")
	}
}
