package main

import (
	"bytes"
	"encoding/json"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/bench"
)

func TestPackageBenchReturnsWhatTheCommandPrints(t *testing.T) {
	t.Chdir(t.TempDir())
	require.NoError(t, os.WriteFile("t.csv", []byte("1000,h,0,Write,0,4096,9\n90000,h,0,Read,512,4096,9\n"), 0o666))
	require.NoError(t, os.WriteFile("job.fio", []byte("[a]\nrw=randwrite\nsize=1m\niodepth=4\n"), 0o666))
	ctx := t.Context()
	tiny := bench.Drive{Name: "hermes-d-4g", Settings: map[string]string{"capacity": "4MiB"}}
	disk := bench.Drive{Name: "djsa-205", Settings: tiny.Settings}
	frail := bench.Drive{Name: tiny.Name, Settings: map[string]string{"capacity": "4MiB", "nand.rated_cycles": "3"}}
	careless := bench.Drive{Name: tiny.Name, Seed: 7, Settings: map[string]string{"cache.ignore_flush": "true", "capacity": "4MiB"}}
	const carelessDrive = "--drive hermes-d-4g --set cache.ignore_flush=true --set capacity=4MiB --seed 7 "
	const frailDrive = tinyDrive + "--set nand.rated_cycles=3 "
	marshal := func(result any, err error) string {
		require.NoError(t, err)
		text, err := json.MarshalIndent(result, "", "  ")
		require.NoError(t, err)
		return string(text) + "\n"
	}

	for args, returned := range map[string]string{
		"run " + tinyDrive: marshal(bench.Run(ctx, tiny, bench.Workload{}, bench.RunOptions{})),
		"run " + tinyDrive + "--rw randrw --bs 8k --fsync 3 --offset 1M --size 2M --iodepth 4 --random-distribution zipf:1.2 --verify": marshal(bench.Run(ctx, tiny,
			bench.Workload{Pattern: "randrw", BlockSize: 8192, Fsync: 3, Offset: 1 << 20, Size: 2 << 20, Depth: 4, Distribution: "zipf:1.2"}, bench.RunOptions{Verify: true})),
		"run " + tinyDrive + "--workload database --runtime 20ms --precondition steady": marshal(bench.Run(ctx, tiny,
			bench.Workload{Name: "database", Runtime: 20 * time.Millisecond}, bench.RunOptions{Precondition: "steady"})),
		"run " + tinyDrive + "--workload job.fio": marshal(bench.Run(ctx, tiny, bench.Workload{Name: "job.fio"}, bench.RunOptions{})),
		"run " + tinyDrive + "--trace t.csv --speed 2": marshal(bench.Run(ctx, tiny,
			bench.Workload{Trace: "t.csv", TraceOptions: bench.TraceOptions{Speed: 2}}, bench.RunOptions{})),

		"compare " + tinyDrive + "--drive djsa-205 --runtime 50ms": marshal(bench.Compare(ctx, []bench.Drive{tiny, disk},
			bench.Workload{Runtime: 50 * time.Millisecond}, bench.CompareOptions{})),

		"endure " + frailDrive + "--state-dir= --per-day 1M --static-share 25% --seeds 2 --first-limit": marshal(bench.Endure(ctx, frail,
			bench.Workload{}, bench.EndureOptions{BytesPerDay: 1 << 20, StaticShare: 0.25, Seeds: 2, FirstLimit: true})),
		"endure --drive djsa-205 --set capacity=4MiB --state-dir= --trace t.csv": marshal(bench.Endure(ctx, disk,
			bench.Workload{Trace: "t.csv"}, bench.EndureOptions{})),

		"powercut " + carelessDrive + "--io-size 512k --cuts 6 --again --whole-check": marshal(bench.PowerCuts(ctx, careless,
			bench.Workload{IOSize: 512 << 10}, bench.PowerCutOptions{Cuts: 6, Again: 1, WholeCheck: true})),
		"powercut " + carelessDrive + "--rw randwrite --fsync 2 --cuts 9 --in-a-row --off-for 1h": marshal(bench.PowerCuts(ctx, careless,
			bench.Workload{Pattern: "randwrite", Fsync: 2}, bench.PowerCutOptions{Cuts: 9, InARow: true, OffFor: time.Hour})),

		"sweep run " + tinyDrive + "--drive djsa-205 --set ftl.gc=greedy,fifo --rw write --io-size 64KiB --vary bs=4k,8k --seeds 2": marshal(bench.Sweep(ctx, tiny,
			bench.Workload{Pattern: "write", IOSize: 64 << 10}, bench.SweepOptions{
				Drives: []string{"djsa-205"}, Seeds: 2,
				Settings: map[string][]string{"ftl.gc": {"greedy", "fifo"}}, Vary: map[string][]string{"bs": {"4k", "8k"}},
			})),
		"sweep endure " + frailDrive + "--rw write --first-limit --vary static-share=0,50%": marshal(bench.Sweep(ctx, frail,
			bench.Workload{Pattern: "write"}, bench.SweepOptions{Endure: &bench.EndureOptions{FirstLimit: true}, Vary: map[string][]string{"static-share": {"0", "50%"}}})),
		"sweep powercut " + tinyDrive + "--trace t.csv --cuts all": marshal(bench.Sweep(ctx, tiny,
			bench.Workload{Trace: "t.csv"}, bench.SweepOptions{PowerCuts: &bench.PowerCutOptions{Cuts: bench.All}})),
	} {
		cmd, stderr := exec.Command("ssdsim", strings.Fields(args+" --json")...), new(bytes.Buffer)
		cmd.Stderr = stderr
		printed, _ := cmd.Output() // a broken promise has its own exit status
		require.Regexp(t, `^\{`, string(printed), "%s: %s", args, stderr)
		assert.Equal(t, string(printed), returned, args)
	}
}
