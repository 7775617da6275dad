package run

import (
	"context"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/internal/device/host"
	"github.com/ssdsim/ssdsim/internal/input/workload"
	"github.com/ssdsim/ssdsim/media"
)

func TestARuntimeOfDroppedTrimsIsRefused(t *testing.T) {
	j := job(t, "hermes-d-4g", workload.Spec{RW: "trim", BlockSize: 4096}, "capacity=4MiB")
	j.Workload.Runtime = 1e9
	_, err := j.Run(t.Context())
	assert.ErrorIs(t, err, errTimeless)
}

func TestCancellationWaitsForTheQueueOnlyOfADriveInAnImage(t *testing.T) {
	for kept, want := range map[bool]int{false: 1, true: 8} {
		j := job(t, "p120-2g", workload.Spec{RW: "randwrite", BlockSize: 4096}, "capacity=4MiB")
		d, err := drive.New(j.Profile, drive.Options{Payload: true, Interruptible: true})
		require.NoError(t, err)
		if kept {
			require.NoError(t, d.Keep(filepath.Join(t.TempDir(), "drive.img"), false))
		}
		stream, err := j.Workload.Open(t.Context(), j.Profile.ATA.Sectors, j.Seed)
		require.NoError(t, err)

		ctx, cancel := context.WithCancel(t.Context())
		completed := 0
		pump := Pump{Drive: d, Source: stream, Depth: 8, Complete: func(*host.Request, media.Time) {
			completed++
			cancel()
		}}
		assert.ErrorIs(t, pump.Run(ctx), context.Canceled)
		assert.Equal(t, want, completed)
		if kept {
			assert.NoError(t, d.Close())
		}
	}
}

// daily is a write on each day, without end.
type daily struct{ issued int }

func (s *daily) Next(r *workload.Request) error {
	*r = workload.Request{Op: media.Write, Sectors: 8, At: media.Time(s.issued) * 24 * time.Hour}
	s.issued++
	return nil
}

// A pause may cost any amount of simulation, so it counts for more than the request that ends it.
func TestCancellationIsSeenAfterEachPause(t *testing.T) {
	j := job(t, "hermes-d-4g", workload.Spec{}, "capacity=4MiB")
	d, err := drive.New(j.Profile, drive.Options{})
	require.NoError(t, err)
	ctx, cancel := context.WithCancel(t.Context())
	completed := 0
	pump := Pump{Drive: d, Source: new(daily), Depth: 8, Timed: true, Complete: func(*host.Request, media.Time) {
		completed++
		if completed == 3 {
			cancel()
		}
	}}
	assert.ErrorIs(t, pump.Run(ctx), context.Canceled)
	assert.Equal(t, 3, completed)
}
