//go:build long

package main

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/bench"
	"github.com/ssdsim/ssdsim/bench/result"
)

func outputOf(t *testing.T, args string) []byte {
	t.Helper()
	cmd, stderr := exec.Command("ssdsim", strings.Fields(args)...), new(strings.Builder)
	cmd.Stderr = stderr
	printed, err := cmd.Output()
	require.NoError(t, err, "%s: %s", args, stderr)
	return printed
}

// makeAgedImage leaves aged.img in a new working folder, and returns its bytes.
func makeAgedImage(t *testing.T, drive string) []byte {
	t.Helper()
	t.Chdir(t.TempDir())
	outputOf(t, "image create aged.img --precondition fill --seed 5 "+drive)
	outputOf(t, "run --image aged.img --rw randwrite --io-size 4M")
	file, err := os.ReadFile("aged.img")
	require.NoError(t, err)
	return file
}

func TestEachPointOfAnImageIsItsCommandAlone(t *testing.T) {
	for drive, axis := range map[string]string{
		tinyDrive + "--set nand.rated_cycles=12":                              "ftl.gc=greedy,fifo",
		"--drive microsd-4g --set capacity=16MiB --set nand.rated_cycles=400": "ftl.wear_leveling=static,dynamic",
	} {
		file := makeAgedImage(t, drive)
		key, _, _ := strings.Cut(axis, "=")
		for _, command := range []string{
			"run --rw randrw --io-size 256k --verify",
			"endure --rw randwrite --first-limit",
			"powercut --rw randwrite --io-size 32k --cuts 2",
		} {
			var swept result.Sweep
			require.NoError(t, json.Unmarshal(outputOf(t, "sweep "+command+" --image aged.img --seed 3 --json --set "+axis), &swept))
			require.Len(t, swept.Points, 2)
			for _, p := range swept.Points {
				alone := outputOf(t, fmt.Sprintf("%s --image aged.img --seed 3 --json --set %s=%s", command, key, p.Settings[key]))
				assert.JSONEq(t, withoutRange(t, alone), string(p.Result), "%s: %s", drive, command)
				require.NoError(t, os.WriteFile("aged.img", file, 0o666)) // run has changed it
			}
		}
	}
}

// withoutRange drops what a sweep leaves out of a life.
func withoutRange(t *testing.T, printed []byte) string {
	t.Helper()
	var object map[string]any
	require.NoError(t, json.Unmarshal(printed, &object))
	delete(object, "range")
	if image, ok := object["image"].(map[string]any); ok {
		delete(image, "if_new")
	}
	text, err := json.Marshal(object)
	require.NoError(t, err)
	return string(text)
}

func TestPackageBenchTakesAnImageAsTheCommandsDo(t *testing.T) {
	file := makeAgedImage(t, tinyDrive+"--set nand.rated_cycles=8")
	ctx, aged := t.Context(), bench.Drive{Image: "aged.img"}
	writes := bench.Workload{Pattern: "write", IOSize: 64 << 10}
	marshal := func(result any, err error) string {
		require.NoError(t, err)
		text, err := json.Marshal(result)
		require.NoError(t, err)
		return string(text)
	}
	const flags = " --image aged.img --rw write --json"
	for args, returned := range map[string]string{
		"compare --drive djsa-205 --io-size 64KiB": marshal(bench.Compare(ctx, []bench.Drive{{Name: "djsa-205"}, aged}, writes, bench.CompareOptions{})),
		"endure --first-limit":                     marshal(bench.Endure(ctx, aged, bench.Workload{Pattern: "write"}, bench.EndureOptions{FirstLimit: true})),
		"powercut --io-size 64KiB --cuts 2":        marshal(bench.PowerCuts(ctx, aged, writes, bench.PowerCutOptions{Cuts: 2})),
		"sweep run --io-size 64KiB --drive djsa-205": marshal(bench.Sweep(ctx, bench.Drive{Name: "djsa-205"}, writes,
			bench.SweepOptions{Images: []string{"aged.img"}})),
	} {
		assert.JSONEq(t, string(outputOf(t, args+flags)), returned, args)
	}

	returned := marshal(bench.Run(ctx, aged, writes, bench.RunOptions{}))
	after, err := os.ReadFile("aged.img")
	require.NoError(t, err)
	assert.Equal(t, file, after)
	assert.JSONEq(t, string(outputOf(t, "run --io-size 64KiB"+flags)), returned)

	_, err = bench.Run(ctx, bench.Drive{Name: "djsa-205", Image: "aged.img"}, writes, bench.RunOptions{})
	assert.ErrorContains(t, err, "Drive.Image stands in for Drive.Name")
}
