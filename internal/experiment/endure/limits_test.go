package endure

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/ftl"
	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/internal/input/units"
	"github.com/ssdsim/ssdsim/internal/input/workload"
)

func TestWritesThatNeverLeaveTheBufferAreRefused(t *testing.T) {
	s := study(t, "hermes-d-4g", workload.Spec{RW: "write", BlockSize: 512, Size: 512}, "capacity=4MiB", "nand.rated_cycles=30")
	_, err := s.Run(t.Context())
	assert.ErrorContains(t, err, "never wears the drive out")

	s.Workload.Spec.Fsync = 1
	assert.Positive(t, answer(t, s).TBW)
}

func TestTheRangesOfAStudyHoldToTheirEnds(t *testing.T) {
	s := study(t, "djsa-210", uniform)
	var err error
	s.StaticShare, err = units.ParseRatio("99.9%")
	require.NoError(t, err)
	answer(t, s)

	s.Seeds = math.MaxInt
	_, err = s.Run(t.Context())
	assert.ErrorContains(t, err, "--seeds")
}

func TestADiskIsSampledAtItsRateHoweverFewItsWrites(t *testing.T) {
	for _, perDay := range []float64{100, 1000, 1e6} {
		s := study(t, "djsa-210", sequential)
		s.BytesPerDay = perDay
		assert.InEpsilon(t, perDay, answer(t, s).BytesPerDay, 0.001)
	}
}

func TestADriveThatRefusesWritesIsGivenNoLife(t *testing.T) {
	for _, drive := range []string{"mq01abd100", "hermes-d-4g"} {
		s := study(t, drive, uniform, "capacity=16MiB", "ata.write_protect=true")
		_, err := s.Run(t.Context())
		assert.ErrorContains(t, err, "write-protected", drive)
	}
}

func TestATraceWithoutTimesIsPacedOnADiskToo(t *testing.T) {
	s := study(t, "djsa-210", workload.Spec{})
	s.Workload = trimLoop(t)
	s.BytesPerDay = 1e8
	assert.InEpsilon(t, 1e8, answer(t, s).BytesPerDay, 0.01)
}

func TestAPolicyThatChoosesWronglyHasNotWornTheDriveOut(t *testing.T) {
	s := study(t, "hermes-d-4g", uniform, "capacity=4MiB")
	wrong := func(w ftl.Write) int { return int(w.Now / 5000) }
	s.Profile = s.Profile.WithCustom(profile.Custom{
		Placement: ftl.Placement{Streams: 1, New: func(int) func(ftl.Write) int { return wrong }},
	})
	_, err := s.Run(t.Context())
	assert.ErrorIs(t, err, ftl.ErrBadChoice)
}
