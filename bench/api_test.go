package bench

import (
	"context"
	"encoding/json"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/bench/result"
	"github.com/ssdsim/ssdsim/ftl"
)

// tiny returns a small SSD, with further settings given as keys and values in turn.
func tiny(settings ...string) Drive {
	d := Drive{Name: "hermes-d-4g", Settings: map[string]string{"capacity": "4MiB"}}
	for pair := range slices.Chunk(settings, 2) {
		d.Settings[pair[0]] = pair[1]
	}
	return d
}

func errorOf[T any](_ T, err error) error { return err }

func TestErrorsUseGoNames(t *testing.T) {
	t.Chdir(t.TempDir())
	for name, text := range map[string]string{
		"t.csv": "1000,h,0,Write,0,4096,9\n", "my --size.csv": "1000,h,0,Write,0,4096,9\nwrong\n",
		"job.fio": "[a]\nrw=write\n", "log.fio": "[a]\nread_iolog=x\n",
	} {
		require.NoError(t, os.WriteFile(name, []byte(text), 0o666))
	}
	ctx, writes := t.Context(), Workload{Pattern: "randwrite"}
	run := func(w Workload) error { return errorOf(Run(ctx, tiny(), w, RunOptions{})) }
	replay := func(o TraceOptions) error { return run(Workload{Trace: "t.csv", TraceOptions: o}) }
	open := func(d Drive) error { return errorOf(Run(ctx, d, writes, RunOptions{})) }
	endure := func(o EndureOptions) error { return errorOf(Endure(ctx, tiny(), writes, o)) }
	cut := func(o PowerCutOptions) error { return errorOf(PowerCuts(ctx, tiny(), Workload{}, o)) }
	sweep := func(o SweepOptions) error { return errorOf(Sweep(ctx, tiny(), writes, o)) }
	vary := func(flag string, values ...string) error {
		return sweep(SweepOptions{Vary: map[string][]string{flag: values}})
	}

	for want, err := range map[string]error{
		"Drive.Name is empty":                   open(Drive{}),
		`unknown drive "hermes"`:                open(Drive{Name: "hermes"}),
		`Drive.Settings: unknown setting "gc"`:  open(tiny("gc", "fifo")),
		"Drive.Settings: ftl.spare: ":           open(tiny("ftl.spare", "lots")),
		`Workload.Pattern "randomly"`:           run(Workload{Pattern: "randomly"}),
		"Workload.BlockSize 1000: must be":      run(Workload{Pattern: "read", BlockSize: 1000}),
		"that Workload.Offset and Workload.Siz": run(Workload{Pattern: "read", BlockSize: 8 << 20}),
		"Workload.ReadPercent 101":              run(Workload{Pattern: "rw", ReadPercent: new(101)}),
		"Workload.Distribution ":                run(Workload{Pattern: "randread", Distribution: "bell"}),
		"Workload.Depth 70000":                  run(Workload{Depth: 70000}),
		"Workload.Runtime is negative":          run(Workload{Runtime: -time.Second}),
		"Workload.IOSize is negative":           run(Workload{Name: "database", IOSize: -1}),
		`Workload.Name "databse" is not one of`: run(Workload{Name: "databse"}),
		"Workload.Depth, Workload.Offset and":   run(Workload{Name: "job.fio", Depth: 2}),
		"give the log to Workload.Trace":        run(Workload{Name: "log.fio"}),
		"Workload.Trace are both set":           run(Workload{Pattern: "read", Trace: "t.csv"}),
		"Workload.BlockSize has no effect":      run(Workload{Name: "database", BlockSize: 512}),
		"Workload.IOSize has no effect with":    run(Workload{Trace: "t.csv", IOSize: 512}),
		"TraceOptions.Speed has no effect":      run(Workload{TraceOptions: TraceOptions{Speed: 2}}),
		`TraceOptions.Format "tape"`:            replay(TraceOptions{Format: "tape"}),
		"TraceOptions.Speed -1":                 replay(TraceOptions{Speed: -1}),
		"TraceOptions.Devices is 3":             replay(TraceOptions{Devices: 3}),
		`TraceOptions.Device "sdz"`:             replay(TraceOptions{Device: "sdz"}),

		`RunOptions.Precondition "full"`:     errorOf(Run(ctx, tiny(), writes, RunOptions{Precondition: "full"})),
		`CompareOptions.Precondition "full"`: errorOf(Compare(ctx, []Drive{tiny()}, writes, CompareOptions{Precondition: "full"})),
		"drives[1]: Drive.Seed is 2":         errorOf(Compare(ctx, []Drive{tiny(), {Name: "p120-4g", Seed: 2}}, writes, CompareOptions{})),

		"EndureOptions.StaticShare 100%":         endure(EndureOptions{StaticShare: 1}),
		"EndureOptions.StorageTemperature 200":   endure(EndureOptions{StorageTemperature: new(200.0)}),
		"EndureOptions.Seeds 20000":              endure(EndureOptions{Seeds: 20000}),
		"EndureOptions.BytesPerDay is negative":  endure(EndureOptions{BytesPerDay: -1}),
		"Workload.Runtime has no effect on a ru": errorOf(Endure(ctx, tiny(), Workload{Runtime: 1}, EndureOptions{})),
		"EndureOptions.StateDir cannot be used":  errorOf(Endure(ctx, tiny(), Workload{Trace: "-"}, EndureOptions{StateDir: "state"})),

		"PowerCutOptions.Cuts is negative":      cut(PowerCutOptions{Cuts: -2}),
		"PowerCutOptions.Recheck -1":            cut(PowerCutOptions{Recheck: new(-1)}),
		"PowerCutOptions.At 2s,1s is not":       cut(PowerCutOptions{At: []time.Duration{2 * time.Second, time.Second}}),
		"a number of PowerCutOptions.Cuts":      cut(PowerCutOptions{Cuts: All, InARow: true, Precondition: "none"}),
		"PowerCutOptions.OffFor 200y":           cut(PowerCutOptions{OffFor: 200 * 8766 * time.Hour}),
		"Workload.Offset has no effect on the ": errorOf(PowerCuts(ctx, tiny(), Workload{Offset: 512}, PowerCutOptions{})),

		"only one of Run, Endure and PowerCuts": sweep(SweepOptions{Run: &RunOptions{}, Endure: &EndureOptions{}}),
		"use SweepOptions.Seeds":                sweep(SweepOptions{Endure: &EndureOptions{Seeds: 2}}),
		"Settings capacity is given twice":      sweep(SweepOptions{Settings: map[string][]string{"capacity": {"8MiB"}}}),
		"none of the drives has that setting":   sweep(SweepOptions{Settings: map[string][]string{"disk.rpm": {"7200"}}}),
		"SweepOptions.File: ":                   sweep(SweepOptions{File: "t.csv"}),
		"bs=1000: Workload.BlockSize 1000":      vary("bs", "4k", "1000"),
		`SweepOptions.Vary: bs "0"`:             vary("bs", "0"),
		`SweepOptions.Vary: "bs" has no value`:  vary("bs"),
		`"cuts" is not one of bs, `:             vary("cuts", "1"),
		"Workload.Pattern is given twice":       vary("rw", "read"),
	} {
		if assert.ErrorContains(t, err, want, want) {
			assert.NotContains(t, err.Error(), "--")
		}
	}

	assert.ErrorContains(t, run(Workload{Trace: "my --size.csv"}), "my --size.csv:2: ")
	assert.ErrorContains(t, run(Workload{Pattern: "--bs"}), `"--bs"`)
	absent := run(Workload{Trace: "no --bs here"})
	assert.ErrorContains(t, absent, "no --bs here")
	assert.ErrorIs(t, absent, fs.ErrNotExist)
	assert.ErrorIs(t, sweep(SweepOptions{File: "absent/file"}), fs.ErrNotExist)
}

// A field without a flag would be missing from a sweep's grid, so its file could pass for another sweep's.
func TestEveryFieldHasAFlag(t *testing.T) {
	fields := slices.Concat(new(Workload).fields(), new(RunOptions).fields(), new(CompareOptions).fields(),
		new(EndureOptions).fields(), new(EndureOptions).unsweptFields(), new(PowerCutOptions).fields())
	names := []string{"Workload.Requests", "Workload.TraceOptions", "Workload.iterator", "RunOptions.LatencyLog"}
	for _, f := range fields {
		names = append(names, f.name)
	}
	var want []string
	for _, value := range []any{Workload{}, TraceOptions{}, RunOptions{}, CompareOptions{}, EndureOptions{}, PowerCutOptions{}} {
		for f := range reflect.TypeOf(value).Fields() {
			want = append(want, reflect.TypeOf(value).Name()+"."+f.Name)
		}
	}
	assert.ElementsMatch(t, want, names)
}

func TestEveryExperimentUsesThePolicy(t *testing.T) {
	ctx, w := t.Context(), Workload{Pattern: "randwrite"}
	for name, experiment := range map[string]func(Drive) error{
		"Run":       func(d Drive) error { return errorOf(Run(ctx, d, w, RunOptions{})) },
		"Compare":   func(d Drive) error { return errorOf(Compare(ctx, []Drive{d}, w, CompareOptions{})) },
		"Endure":    func(d Drive) error { return errorOf(Endure(ctx, d, w, EndureOptions{FirstLimit: true})) },
		"PowerCuts": func(d Drive) error { return errorOf(PowerCuts(ctx, d, w, PowerCutOptions{Cuts: 1})) },
		"Sweep":     func(d Drive) error { return errorOf(Sweep(ctx, d, w, SweepOptions{})) },
	} {
		var made atomic.Int64
		d := tiny("nand.rated_cycles", "5")
		d.Policy = func(blocks, pages int) ftl.Policy {
			made.Add(1)
			return ftl.FIFO(blocks, pages)
		}
		require.NoError(t, experiment(d), name)
		assert.Positive(t, made.Load(), name)
	}
}

func TestOwnCodeIsNeverSavedUnderAKeyThatIgnoresIt(t *testing.T) {
	withPolicy := tiny()
	withPolicy.Policy = ftl.FIFO
	dir := t.TempDir()
	for _, c := range []struct {
		d Drive
		w Workload
	}{{withPolicy, Workload{Pattern: "write"}}, {tiny(), Workload{Requests: randomWrites(10, 0)}}} {
		_, err := Endure(t.Context(), c.d, c.w, EndureOptions{StateDir: dir})
		assert.ErrorContains(t, err, "EndureOptions.StateDir cannot be used with Go code")
		_, err = Sweep(t.Context(), c.d, c.w, SweepOptions{File: filepath.Join(dir, "points")})
		assert.ErrorContains(t, err, "SweepOptions.File cannot be used with Go code")
	}
	left, err := os.ReadDir(dir)
	require.NoError(t, err)
	assert.Empty(t, left)
}

func TestAViolationWithOwnCodeReplaysFromGoOnly(t *testing.T) {
	careless := tiny("cache.ignore_flush", "true")
	withPolicy := careless
	withPolicy.Policy = ftl.FIFO
	for _, c := range []struct {
		d Drive
		w Workload
	}{{withPolicy, Workload{IOSize: 1 << 20}}, {careless, Workload{Requests: randomWrites(300, 0)}}} {
		found, err := PowerCuts(t.Context(), c.d, c.w, PowerCutOptions{Cuts: 8})
		require.NoError(t, err)
		require.NotEmpty(t, found.Examples)
		assert.Empty(t, found.Examples[0].Command)

		again, err := PowerCuts(t.Context(), c.d, c.w, PowerCutOptions{At: found.Examples[0].At})
		require.NoError(t, err)
		assert.Contains(t, again.Examples, found.Examples[0])

		row, err := PowerCuts(t.Context(), c.d, c.w, PowerCutOptions{Cuts: 50, InARow: true})
		require.NoError(t, err)
		require.NotEmpty(t, row.Examples)
		assert.Empty(t, row.Examples[0].Command)
	}
}

func TestSweepVariesToZeroAndCarriesOn(t *testing.T) {
	o := SweepOptions{Vary: map[string][]string{"rwmixread": {"0", "100"}}, File: filepath.Join(t.TempDir(), "points")}
	first, err := Sweep(t.Context(), tiny(), Workload{Pattern: "randrw", IOSize: 40 << 10}, o)
	require.NoError(t, err)
	for i, reads := range []uint64{0, 10} {
		var r result.Run
		require.NoError(t, json.Unmarshal(first.Points[i].Result, &r))
		assert.Equal(t, reads, r.Host.Reads)
	}
	again, err := Sweep(t.Context(), tiny(), Workload{Pattern: "randrw", IOSize: 40 << 10}, o)
	require.NoError(t, err)
	assert.Equal(t, first, again)
	_, err = Sweep(t.Context(), tiny(), Workload{Pattern: "randrw", IOSize: 80 << 10}, o)
	assert.ErrorContains(t, err, "from another sweep")
}

func TestCancellingEndsEveryExperiment(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, err := range []error{
		errorOf(Run(ctx, tiny(), Workload{}, RunOptions{})),
		errorOf(Compare(ctx, nil, Workload{}, CompareOptions{})),
		errorOf(Endure(ctx, tiny(), Workload{}, EndureOptions{})),
		errorOf(PowerCuts(ctx, tiny(), Workload{}, PowerCutOptions{})),
		errorOf(Sweep(ctx, tiny(), Workload{}, SweepOptions{})),
	} {
		assert.ErrorIs(t, err, context.Canceled)
	}
}
