package endure

import (
	"context"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/bench/result"
	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/input/units"
	"github.com/ssdsim/ssdsim/nand"
)

// past is what a drive has been through before its image was made.
type past struct {
	state    string // that it began in
	workload run.Workload
	static   float64
	share    float64 // of the rating, that its most worn block has had
}

// fromImage returns the study for a drive of its profile with that past, and the terabytes that the past wrote.
func (p past) fromImage(t *testing.T, s Study) (Study, float64) {
	t.Helper()
	job := run.Job{Profile: s.Profile, Workload: p.workload, Precondition: p.state, Seed: 7}
	job.Workload.Spec.Endless = true
	d, _, err := job.Prepare(t.Context(), drive.Options{})
	require.NoError(t, err)

	var host player
	if p.share > 0 {
		stream, err := job.Workload.Open(t.Context(), (&Study{StaticShare: p.static}).activeSectors(s.Profile), job.Seed)
		require.NoError(t, err)
		defer stream.Close()
		isYounger := func() bool {
			return float64(slices.Max(d.Flash.EraseCounts())) < p.share*float64(s.Profile.NAND.RatedCycles)
		}
		pump := run.Pump{Drive: d, Source: stream.Source, Depth: stream.Depth, Complete: host.count, Tick: isYounger, TickWork: pageMappedTick}
		require.NoError(t, pump.Run(t.Context()))
	}
	require.NoError(t, d.PowerOff())
	path := filepath.Join(t.TempDir(), "aged.img")
	require.NoError(t, d.Save(path))

	s.Image, err = run.OpenImage(path)
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, s.Image.Close()) })
	s.Profile = s.Image.Profile
	return s, float64(host.bytes) / 1e12
}

func evenlyWorn(share float64) past {
	return past{state: run.Filled, workload: run.Workload{Spec: uniform}, share: share}
}

func TestUsedAndRemainingLifeMakeANewDrivesLife(t *testing.T) {
	fresh := study(t, "hermes-d-4g", uniform, "capacity=4MiB", "nand.rated_cycles=200")
	aged, used := evenlyWorn(0.6).fromImage(t, fresh)
	left := answer(t, aged)
	assert.InEpsilon(t, answer(t, fresh).TBW, used+left.TBW, 0.03)
	assert.InDelta(t, 0.6, left.Image.Share, 0.02)
	assert.EqualValues(t, 7, left.Image.Seed)
	assert.EqualValues(t, 1, left.Seed)
}

func TestASavedStateBelongsToItsImage(t *testing.T) {
	fresh := study(t, "hermes-d-4g", uniform, "capacity=4MiB", "nand.rated_cycles=100")
	fresh.Exact = true
	fresh.stagePrograms = 1
	s, _ := evenlyWorn(0.2).fromImage(t, fresh)
	other, _ := evenlyWorn(0.3).fromImage(t, fresh)
	want, wantOther := answer(t, s), answer(t, other)

	s.StateDir = t.TempDir()
	ctx, cancel := context.WithCancel(t.Context())
	s.Progress = func(stage string, done float64) {
		if stage == "ageing" && done > 0.6 {
			cancel()
		}
	}
	_, err := s.Run(ctx)
	require.ErrorIs(t, err, context.Canceled)

	other.StateDir = s.StateDir
	assert.Equal(t, wantOther, answer(t, other))

	var done []float64
	s.Progress = func(stage string, share float64) {
		if stage == "ageing" {
			done = append(done, share)
		}
	}
	assert.Equal(t, want, answer(t, s))
	assert.Greater(t, done[0], 0.1, "it did not start over")
}

func TestAnImagesDataKeepsItsAgeOnAFasterClock(t *testing.T) {
	s := study(t, "hermes-d-4g", uniform, "capacity=4MiB")
	d, err := s.firstDrive(t.Context(), s.Profile, 1, nil)
	require.NoError(t, err)
	require.NoError(t, d.PowerOff())
	d.Idle(10 * units.Year)
	require.NoError(t, d.PowerOn())

	keepAges(d.Flash.Chip, 24)
	var oldest float64
	d.Flash.WatchStays(func(stay nand.Stay) { oldest = max(oldest, stay.Years) })
	for b := range nand.Block(s.Profile.NAND.Blocks) {
		if !d.Flash.Marked(b) {
			_, _ = d.Flash.Erase(b, d.Now())
		}
	}
	assert.InEpsilon(t, 10, oldest, 0.01)
}

func TestAnotherRatingMovesOnlyTheEndOfALife(t *testing.T) {
	s := Study{origin: &origin{flash: &run.Flash{EraseCount: run.Spread{Mean: 1000, Max: 1000}}}}
	r := &Result{Flash: &result.Flash{EraseCount: run.Spread{Mean: 3000, Max: 3000}}}
	assert.InDelta(t, 0.25, s.shareLeft(r, 0.5), 1e-9)
	assert.InDelta(t, 2.5, s.shareLeft(r, 2), 1e-9)
	assert.Zero(t, s.shareLeft(r, 0.3))
}
