package sweep

import (
	"bytes"
	"context"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/internal/experiment/run"
)

// sixPoints has two settings of the SSD and one of the disk, with two seeds of each.
func sixPoints() Grid {
	return Grid{Command: "run", Drives: []string{"ssd", "disk"}, Settings: []Axis{{Name: "gc", Values: []string{"a", "<b>"}}}, Seed: 1, Seeds: 2}
}

func echo(_ context.Context, p *Point, _ run.Progress) (any, error) {
	return map[string]any{"x": float64(p.Index) / 3, "gc": p.Value("gc")}, nil
}

// sweepInto also returns how many points were simulated.
func sweepInto(ctx context.Context, path string, g Grid, s Shard, simulate Simulate) (*Result, int, error) {
	points, err := Points(&g, func(drive run.Choice, _ string) bool { return drive.Name == "ssd" })
	if err != nil {
		return nil, 0, err
	}
	h := NewHeader(g, len(points), s)
	journal, err := OpenJournal(path, h)
	if err != nil {
		return nil, 0, err
	}
	var calls atomic.Int64
	r, err := runPoints(ctx, h, points, journal, func(ctx context.Context, p *Point, progress run.Progress) (any, error) {
		calls.Add(1)
		return simulate(ctx, p, progress)
	}, nil)
	return r, int(calls.Load()), errors.Join(err, journal.Close())
}

func finishedFile(t *testing.T, name string, g Grid, s Shard) (*Result, []byte) {
	t.Helper()
	r, _, err := sweepInto(t.Context(), name, g, s, echo)
	require.NoError(t, err)
	data, err := os.ReadFile(name)
	require.NoError(t, err)
	return r, data
}

func TestMergedEqualsUnsharded(t *testing.T) {
	t.Chdir(t.TempDir())
	whole, _ := finishedFile(t, "whole", sixPoints(), Whole())
	require.Len(t, whole.Points, 6)
	for _, count := range []int{1, 4, 7} { // the last leaves a shard empty
		var paths []string
		for number := count; number > 0; number-- {
			s := Shard{Number: number, Count: count}
			finishedFile(t, ShardFile(s, "a.jsonl"), sixPoints(), s)
			paths = append(paths, ShardFile(s, "a.jsonl"))
		}
		merged, err := Merge(paths)
		require.NoError(t, err)
		assert.Equal(t, whole, merged)
	}
}

func TestResumesFromAFileCutAnywhere(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a")
	whole, data := finishedFile(t, path, sixPoints(), Whole())
	for size := range len(data) + 1 {
		if size%41 != 0 && !bytes.Contains(data[size-1:min(size+1, len(data))], []byte("\n")) {
			continue
		}
		require.NoError(t, os.WriteFile(path, data[:size], 0o644))
		r, calls, err := sweepInto(t.Context(), path, sixPoints(), Whole(), echo)
		require.NoError(t, err, size)
		assert.Equal(t, whole, r)
		assert.Equal(t, 6-max(bytes.Count(data[:size], []byte("\n"))-1, 0), calls, size)
		merged, err := Merge([]string{path})
		require.NoError(t, err, size)
		assert.Equal(t, whole, merged)
	}
}

func TestInterruptionKeepsWhatIsDone(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a")
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	_, _, err := sweepInto(ctx, path, sixPoints(), Whole(), func(ctx context.Context, p *Point, _ run.Progress) (any, error) {
		if p.Index == 0 {
			cancel()
			return echo(ctx, p, nil)
		}
		<-ctx.Done()
		return nil, ctx.Err()
	})
	require.ErrorIs(t, err, context.Canceled)
	_, err = Merge([]string{path})
	require.ErrorContains(t, err, "has 1 of its 6 points")
}

func TestAnErrorFailsItsPointAndIsTriedAgain(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a")
	r, _, err := sweepInto(t.Context(), path, sixPoints(), Whole(), func(ctx context.Context, p *Point, _ run.Progress) (any, error) {
		if p.Index == 2 {
			return nil, errors.New("worn out")
		}
		return echo(ctx, p, nil)
	})
	require.NoError(t, err)
	assert.True(t, r.Failed())
	_, calls, err := sweepInto(t.Context(), path, sixPoints(), Whole(), echo)
	require.NoError(t, err)
	assert.Equal(t, 1, calls)
	r, err = Merge([]string{path})
	require.NoError(t, err)
	assert.False(t, r.Failed())
}

func TestRefusals(t *testing.T) {
	t.Chdir(t.TempDir())
	other := sixPoints()
	other.Seed++
	_, data := finishedFile(t, "one", sixPoints(), Shard{Number: 1, Count: 2})
	finishedFile(t, "two", sixPoints(), Shard{Number: 2, Count: 2})
	finishedFile(t, "third", sixPoints(), Shard{Number: 3, Count: 3})
	finishedFile(t, "foreign", other, Shard{Number: 1, Count: 2})
	for name, text := range map[string]string{
		"torn":    string(data[:len(data)-9]),
		"damaged": strings.Replace(string(data), `"x":`, `"y":`, 1),
		"newer":   strings.Replace(string(data), `"version":1`, `"version":2`, 1),
		"notes":   "my notes\n",
	} {
		require.NoError(t, os.WriteFile(name, []byte(text), 0o644))
	}
	for paths, want := range map[string]string{
		"one":             "shard 2/2 is missing",
		"third":           "shards 1/3, 2/3 are missing",
		"one two one":     "shard 1/2 is repeated: one and one",
		"torn two":        "shard 1/2 is unfinished: torn has 2 of its 3 points",
		"foreign one two": "foreign is from another sweep: it differs from two in its seeds",
		"one two third":   "third is from another split",
		"damaged two":     "damaged: line 2 is damaged",
		"absent":          "absent",
	} {
		_, err := Merge(strings.Fields(paths))
		assert.ErrorContains(t, err, want)
	}
	for path, want := range map[string]string{
		"foreign": "differs in its seeds", "two": "holds shard 2/2, not 1/2", "damaged": "line 2", "newer": "newer ssdsim",
		"notes": "not a sweep's file", ".": "not a regular file",
	} {
		before, _ := os.ReadFile(path)
		_, _, err := sweepInto(t.Context(), path, sixPoints(), Shard{Number: 1, Count: 2}, echo)
		assert.ErrorContains(t, err, want)
		after, _ := os.ReadFile(path)
		assert.Equal(t, before, after, "%s must be left alone", path)
	}
}

func TestSlurmShard(t *testing.T) {
	for values, want := range map[string]string{ // ID, MIN, MAX, STEP and COUNT
		",,,,":        "0/0",
		"0,0,3,1,4":   "1/4",
		"4,1,4,,4":    "4/4",
		"15,5,25,5,5": "3/5",
		"7,7,7,1,1":   "1/1",
		"3,1,8,1,3":   "evenly spaced",
		"6,5,25,5,5":  "evenly spaced",
		"9,0,3,1,4":   "evenly spaced",
		"1,,,,":       "SLURM_ARRAY_TASK_MIN",
	} {
		env := map[string]string{}
		for i, name := range strings.Fields("ID MIN MAX STEP COUNT") {
			env["SLURM_ARRAY_TASK_"+name] = strings.Split(values, ",")[i]
		}
		if s, err := SlurmShard(func(name string) string { return env[name] }); strings.Contains(want, "/") {
			require.NoError(t, err)
			assert.Equal(t, want, s.String())
		} else {
			assert.ErrorContains(t, err, want)
		}
	}
}
