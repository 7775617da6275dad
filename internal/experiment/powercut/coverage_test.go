package powercut

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/internal/device/host"
	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/media"
)

func TestOnlyALargeSSDIsSampled(t *testing.T) {
	const written = 7 * leafSectors
	o := newOracle(run.FillStamp, false, false)
	o.issue(&host.Request{Op: media.Write, LBA: written + 1, Sectors: 1})

	assert.Len(t, o.leavesToCheck(largeSSD, false), largeSSD/leafSectors)
	assert.Len(t, o.leavesToCheck(smallDisk, true), smallDisk/leafSectors)
	assert.Equal(t, []media.LBA{written}, o.leavesToCheck(2*smallDisk, true))

	sample := o.leavesToCheck(2*largeSSD, false)
	assert.Len(t, sample, sampled/leafSectors+1)
	assert.True(t, slices.Contains(sample, written))
	assert.Greater(t, slices.Max(sample), media.LBA(2*largeSSD-sampled), "it reaches the drive's end")
}

func TestTheStressLeavesALargeSSDEmpty(t *testing.T) {
	for name, want := range map[string]string{"hermes-d-128g": run.Steady, "tlc-250g": run.Empty, "mq01abd100": run.Steady} {
		p, err := profile.Load(name)
		require.NoError(t, err)
		job := run.Job{Profile: p}
		UseStress(&job, false)
		assert.Equal(t, want, job.Precondition, name)
	}
}
