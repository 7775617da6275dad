package run

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/bench/result"
	"github.com/ssdsim/ssdsim/ftl"
	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/internal/input/workload"
)

const (
	// Results that are this far apart must have the notice.
	farApart = 2
	// Others must not if neither firmware amplifies by more than this. Two that copy equally much may have it.
	noCopying = 1.15
)

// trial is a workload to be run under both firmwares.
type trial struct {
	state string
	Workload
}

func pattern(state, rw string, blockSize, ioSize int64) trial {
	return trial{state, Workload{Spec: workload.Spec{RW: rw, BlockSize: blockSize, IOSize: ioSize, ReadPercent: 90}}}
}

func named(name string, ioSize int64) trial {
	return trial{Filled, Workload{Named: name, Spec: workload.Spec{IOSize: ioSize}}}
}

// trials has each cause of a difference, and workloads with none. Large is more than the drive's spare.
func trials(large int64) []trial {
	flushed := pattern(Filled, "write", 4096, 1<<20)
	flushed.Spec.Fsync = 1
	hot := pattern(Filled, "randwrite", 4096, 4<<20)
	hot.Spec.Size = 1 << 20
	return []trial{
		pattern(Filled, "randread", 4096, 1<<20),
		pattern(Filled, "write", 128<<10, large),
		pattern(Filled, "write", 4096, 8<<20),
		pattern(Filled, "write", 6<<10, 8<<20),
		pattern(Filled, "randwrite", 4096, 16<<10),
		pattern(Filled, "randwrite", 4096, 512<<10),
		pattern(Filled, "randrw", 4096, 2<<20),
		pattern(Filled, "randwrite", 512<<10, large),
		pattern(Empty, "randwrite", 64<<10, 2<<20),
		pattern(Empty, "randwrite", 16<<20, large),
		pattern(Steady, "write", 128<<10, 8<<20),
		flushed, hot,
		named("jesd219", 1<<20), named("logger", 256<<10), named("database", 1<<20), named("system", 4<<20),
		named("flashbench:units=5:stride=1", 20<<20), named("flashbench:units=1:random", 16<<20),
	}
}

func timesApart(a, b float64) float64 {
	if a == b {
		return 1
	}
	return max(a/b, b/a)
}

// checkNotices holds the rule against runs of both firmwares.
func checkNotices(t *testing.T, name string, large int64, settings ...string) {
	var differing, alike int
	for _, c := range trials(large) {
		under := func(kind string) *Result {
			j := job(t, name, workload.Spec{}, append(settings, profile.KindSetting(kind))...)
			j.Workload, j.Precondition = c.Workload, c.state
			r, err := j.Run(t.Context())
			require.NoError(t, err)
			return r
		}
		page, hybrid := under(profile.PageMapped), under(profile.Hybrid)
		apart := max(timesApart(page.MBPerSecond, hybrid.MBPerSecond), timesApart(page.Flash.WriteAmplification, hybrid.Flash.WriteAmplification))
		what := []any{"%s --precondition %s%s: %.2f times apart", name, c.state, c.Flags(), apart}
		switch {
		case apart >= farApart:
			differing++
			assert.Equal(t, &result.OtherFirmware{Kind: "hybrid", Flag: "--set ftl.kind=hybrid"}, page.OtherFirmware, what...)
			assert.Equal(t, &result.OtherFirmware{Kind: "page", Flag: "--set ftl.kind=page"}, hybrid.OtherFirmware, what...)
		case max(page.Flash.WriteAmplification, hybrid.Flash.WriteAmplification) <= noCopying:
			alike++
			assert.Nil(t, page.OtherFirmware, what...)
			assert.Nil(t, hybrid.OtherFirmware, what...)
		}
	}
	t.Logf("%s: %d differ, %d are alike", name, differing, alike)
	assert.GreaterOrEqual(t, differing, 10)
	assert.GreaterOrEqual(t, alike, 3)
}

func TestTheNoticeComesWhenTheFirmwaresDiffer(t *testing.T) {
	checkNotices(t, "p120-4g", 64<<20, "capacity=128MiB")
	checkNotices(t, "hermes-d-4g", 64<<20, "capacity=128MiB")
}

func TestOnlyAnUnknownFirmwareGetsTheNotice(t *testing.T) {
	scattered := workload.Spec{RW: "randwrite", BlockSize: 4096, IOSize: 64 << 10}
	notice := func(j *Job) *result.OtherFirmware {
		r, err := j.Run(t.Context())
		require.NoError(t, err)
		return r.OtherFirmware
	}
	for _, name := range []string{"microsd-4g", "djsa-210"} {
		assert.Nil(t, notice(job(t, name, scattered, "capacity=16MiB")), name)
	}
	assert.Nil(t, notice(job(t, "p120-4g", scattered, "capacity=16MiB", "ftl.kind_known=true")))
	assert.NotNil(t, notice(job(t, "microsd-4g", scattered, "capacity=16MiB", "ftl.kind_known=false")))

	ownPolicy := job(t, "p120-4g", scattered, "capacity=16MiB")
	assert.NotNil(t, notice(ownPolicy))
	ownPolicy.Profile = ownPolicy.Profile.WithCustom(profile.Custom{Policy: ftl.FIFO})
	assert.Nil(t, notice(ownPolicy))
}

func TestTheNoticeSurvivesSettingsThatTheOtherFirmwareRefuses(t *testing.T) {
	j := job(t, "p120-4g", workload.Spec{RW: "randwrite", BlockSize: 4096, IOSize: 64 << 10}, "capacity=16MiB", "ftl.log_size=8MiB")
	_, err := j.Profile.WithKind(profile.Hybrid)
	require.ErrorContains(t, err, "ftl.log_size")
	r, err := j.Run(t.Context())
	require.NoError(t, err)
	assert.NotNil(t, r.OtherFirmware)
}
