package powercut

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/input/units"
	"github.com/ssdsim/ssdsim/media"
)

const userSectors = 4 << 20 / media.SectorSize

// offForAYear is a short campaign on flash that does not fade, so that every error is the test's own.
func offForAYear(t *testing.T, cuts int, settings ...string) *Campaign {
	t.Helper()
	c := campaign(t, "hermes-d-4g", cuts, append([]string{"nand.retention_errors=0"}, settings...)...)
	c.Precondition = run.Filled
	c.Workload.Spec.IOSize = 256 << 10
	c.OffFor = units.Year
	return c
}

// fading fails the reads of user sectors that a rule picks. If it is forgetful it also serves sector 1001
// as zeros after a year, as firmware does that takes a faded page for a torn one.
type fading struct {
	media.Backend
	unreadable func(lba media.LBA, at media.Time) bool
	forgetful  bool
}

func (f fading) Next(until media.Time) *media.Request {
	r := f.Backend.Next(until)
	if r == nil || r.Op != media.Read || r.LBA >= userSectors {
		return r
	}
	for i := range r.Sectors {
		lba := r.LBA + media.LBA(i)
		if f.unreadable(lba, r.At) {
			r.Err, r.Moved = media.ErrUncorrectable, i
			break
		}
		if f.forgetful && lba == 1001 && r.At >= units.Year {
			clear(r.Data.Slice(i, 1).Bytes)
		}
	}
	return r
}

func (f fading) wrap(b media.Backend) media.Backend {
	f.Backend = b
	return f
}

func evenSectorsAfterAYear(lba media.LBA, at media.Time) bool { return lba%2 == 0 && at >= units.Year }

func TestErrorsAreAllowedAndCountedAfterTimeOff(t *testing.T) {
	c := offForAYear(t, 2)
	c.Recheck = 1
	c.Options.Wrap = fading{unreadable: evenSectorsAfterAYear}.wrap
	r := carryOut(t, c)
	assert.Empty(t, r.Examples)
	assert.Equal(t, &AllowedErrors{Cuts: 2, UnreadableSectors: 4 * userSectors / 2, JudgedSectors: 4 * userSectors / 2}, r.Allowed)
	assert.Less(t, r.MaxMountMs, 1000.0, "the time off is not part of the mount")
}

func TestStaleDataAmongErrorsIsCaughtAndReplays(t *testing.T) {
	broken := func() *Campaign {
		c := offForAYear(t, 1)
		c.Options.Wrap = fading{unreadable: evenSectorsAfterAYear, forgetful: true}.wrap
		return c
	}
	c := broken()
	c.Again = 1
	r := carryOut(t, c)
	require.Equal(t, map[string]int{DurableLost: 2}, r.Kinds)
	example := r.Examples[0]
	assert.Contains(t, example.Detail, "sector 1001 holds zeros")
	assert.Contains(t, example.Command, " --off-for 1y --at ")

	replay := broken()
	replay.At = example.At
	assert.Equal(t, r.Examples, carryOut(t, replay).Examples)

	replay = broken()
	replay.At = []media.Time{example.At[0], example.At[0] + units.Year + time.Millisecond}
	r = carryOut(t, replay)
	assert.Equal(t, 1, r.CutsInRecovery)
	assert.Equal(t, map[string]int{DurableLost: 1}, r.Kinds)
}

// An unflushed write that survived a cut is no violation, even if it is first seen several cuts later.
func TestASectorIsJudgedWhenItCanBeReadAgain(t *testing.T) {
	c := offForAYear(t, 4)
	c.InARow = true
	inOddYears := func(_ media.LBA, at media.Time) bool { return at/units.Year%2 == 1 }
	c.Options.Wrap = fading{unreadable: inOddYears}.wrap
	r := carryOut(t, c)
	assert.Empty(t, r.Examples)
	assert.Equal(t, &AllowedErrors{Cuts: 2, UnreadableSectors: 2 * userSectors, JudgedSectors: 2 * userSectors}, r.Allowed)
}

func TestADriveThatHasFadedAwayIsNoViolation(t *testing.T) {
	hot := []string{"nand.retention_errors=1e-2", "nand.temperature=125"}
	c := offForAYear(t, 3, hot...)
	c.Recheck = 1
	r := carryOut(t, c)
	assert.Equal(t, &AllowedErrors{Cuts: 3, FailedMounts: 3}, r.Allowed)
	assert.Zero(t, r.Violations+r.Rechecks)

	c = offForAYear(t, 3, hot...)
	c.InARow = true
	assert.Equal(t, []string{"stopped after 1 of 3 cuts: the drive no longer mounts"}, carryOut(t, c).Warnings)
}

func TestTimeOffMustFitTheClock(t *testing.T) {
	c := offForAYear(t, 147)
	c.InARow = true
	require.ErrorContains(t, c.Check(t.Context()), "left off 147 times, and the simulated clock ends after 146 years")

	c = offForAYear(t, 1)
	c.At = []media.Time{time.Second, time.Hour}
	require.ErrorContains(t, c.Check(t.Context()), "no power to cut")
}

func TestTimeOffPlaysNoPartOnADisk(t *testing.T) {
	c := campaign(t, "djsa-210", 5)
	c.Workload.Spec.IOSize = 256 << 10
	want := carryOut(t, c)
	c.OffFor = 200 * units.Year
	got := carryOut(t, c)
	require.Len(t, got.Warnings, 1)
	assert.Contains(t, got.Warnings[0], "plays no part on this drive")
	got.Warnings = nil
	assert.Equal(t, want, got)
}
