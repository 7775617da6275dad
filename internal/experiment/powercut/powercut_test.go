package powercut

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/media"
)

var faulty = []string{"ftl.trim=true", "ftl.reserve=25%", "ftl.wear_gap=2", "nand.base_errors=2e-6", "nand.failure_rate=0.7%"}

func campaign(t *testing.T, name string, cuts int, settings ...string) *Campaign {
	t.Helper()
	p, err := profile.Load(name, append([]string{"capacity=4MiB"}, settings...)...)
	require.NoError(t, err)
	return &Campaign{Job: run.Job{Profile: p, Precondition: run.Steady, Seed: 1}, Cuts: cuts, Recheck: 8}
}

func carryOut(t *testing.T, c *Campaign) *Result {
	t.Helper()
	r, err := c.Run(t.Context())
	require.NoError(t, err)
	return r
}

func TestFlashKeepsItsPromises(t *testing.T) {
	for _, name := range []string{"p120-4g", "hermes-d-4g"} {
		c := campaign(t, name, 15, faulty...)
		c.Again = 1
		c.Workload.Spec.IOSize = 2 << 20
		r := carryOut(t, c)
		assert.Empty(t, r.Examples, name)
		assert.Equal(t, [2]int{30, 15}, [2]int{r.Cuts, r.CutsInRecovery})
		assert.Positive(t, r.Where["collection"], name)
	}
}

// roomyCache never fills, so that only a pause folds it.
var roomyCache = []string{"nand.cell=tlc", "ftl.slc_cache=4MiB", "ftl.spare=500%"}

func TestCutsFallInTheWorkOfAPause(t *testing.T) {
	c := campaign(t, "hermes-d-4g", 20, roomyCache...)
	c.Precondition = run.Empty
	c.Workload.Spec.IOSize = 2 << 20
	r := carryOut(t, c)
	assert.Empty(t, r.Examples)
	assert.Positive(t, r.Where["folding"])
}

func TestPausesCountTowardsTheRuntime(t *testing.T) {
	c := campaign(t, "hermes-d-4g", 1)
	c.Workload.Runtime = 3 * time.Second
	carryOut(t, c)
	x, err := c.start()
	require.NoError(t, err)
	began := x.Now()
	require.NoError(t, c.play(t.Context(), x, nil))
	assert.InDelta(t, 3.5, (x.Now() - began).Seconds(), 0.6, "a pause may take a second")
}

func TestLargePagesAndCoarseMapsKeepThemToo(t *testing.T) { cutLargePagesAndCoarseMaps(t, 10) }

func cutLargePagesAndCoarseMaps(t *testing.T, cuts int) {
	t.Helper()
	assert.Empty(t, carryOut(t, campaign(t, "hermes-d-128g", cuts, "nand.page_size=16k", "ftl.trim=true")).Examples)
	assert.Empty(t, carryOut(t, campaign(t, "p120-4g", cuts, "ftl.map_unit=32k", "ftl.trim=true")).Examples)
}

func TestDisksKeepTheirPromisesAtEveryPoint(t *testing.T) { cutDisksEverywhere(t, 512<<10) }

func cutDisksEverywhere(t *testing.T, bytes int64) {
	t.Helper()
	for _, name := range []string{"mq01abd100", "mhz2160bj", "djsa-210"} {
		c := campaign(t, name, All, "disk.weak_sectors=20", "disk.bad_sectors=5")
		c.Workload.Spec.IOSize = bytes
		r := carryOut(t, c)
		assert.Empty(t, r.Examples, name)
		assert.Equal(t, r.Operations, r.Cuts)
		assert.Greater(t, r.TornPrograms, r.Cuts/2)
	}
}

func TestOneDriveSurvivesCutAfterCut(t *testing.T) { cutOneDriveInARow(t, 25) }

func cutOneDriveInARow(t *testing.T, cuts int) {
	t.Helper()
	for _, name := range []string{"p120-4g", "hermes-d-4g", "mq01abd100"} {
		c := campaign(t, name, cuts)
		c.InARow, c.Again = true, 1
		r := carryOut(t, c)
		assert.Empty(t, r.Examples, name)
		assert.Equal(t, cuts, r.Cuts)
	}
}

func TestACapacitorLosesAndTearsNothing(t *testing.T) {
	for _, name := range []string{"hermes-d-4g", "djsa-210"} {
		r := carryOut(t, campaign(t, name, 30, "cache.capacitor=true", "cache.ignore_flush=true"))
		assert.Empty(t, r.Examples, name)
		assert.Zero(t, r.TornPrograms+r.TornErases+r.Unflushed.Cuts, name)
	}
}

func TestBadDrivesAreCaughtAndTheirCutsReplay(t *testing.T) {
	catchAndReplay(t, 10, [2]string{"hermes-d-4g", "cache.ignore_flush=true"}, [2]string{"djsa-210", "cache.ignore_flush=true"})
}

// catchAndReplay takes each bad drive as a name and a setting.
func catchAndReplay(t *testing.T, cuts int, drives ...[2]string) {
	t.Helper()
	for _, bad := range drives {
		r := carryOut(t, campaign(t, bad[0], cuts, bad[1]))
		require.True(t, r.Failed(), bad)
		replay := campaign(t, bad[0], 0, bad[1])
		replay.At = r.Examples[0].At
		again := carryOut(t, replay)
		assert.Equal(t, 1, again.Cuts)
		assert.Contains(t, again.Examples, r.Examples[0], bad)
	}
}

func TestOneSeedGivesOneResult(t *testing.T) { repeatACampaign(t, 8) }

func repeatACampaign(t *testing.T, cuts int) {
	t.Helper()
	first := carryOut(t, campaign(t, "hermes-d-4g", cuts, "ftl.protect_pairs=false"))
	assert.Equal(t, first, carryOut(t, campaign(t, "hermes-d-4g", cuts, "ftl.protect_pairs=false")))
}

// meddler changes each request before the firmware sees it.
type meddler struct {
	media.Backend
	meddle func(*media.Request)
}

func (m meddler) Submit(r *media.Request) {
	m.meddle(r)
	m.Backend.Submit(r)
}

// spoil stores a write with its first sector changed.
func spoil(change func(sector []byte, r *media.Request)) func(*media.Request) {
	return func(r *media.Request) {
		if r.Op == media.Write && r.Data.Stamp > run.FillStamp {
			data := make([]byte, r.Sectors*media.SectorSize)
			r.Data.Stamp.Fill(data, r.LBA)
			change(data[:media.SectorSize], r)
			r.Data.Bytes = data
		}
	}
}

func TestEachKindOfViolationIsNamed(t *testing.T) {
	for kind, meddle := range map[string]func(*media.Request){
		DurableLost: func(r *media.Request) { r.FUA = false },
		WrongSector: spoil(func(s []byte, r *media.Request) { r.Data.Stamp.Fill(s, r.LBA^64) }),
		Shorn:       spoil(func(s []byte, _ *media.Request) { clear(s[256:]) }),
		Corruption:  spoil(func(s []byte, _ *media.Request) { s[100] ^= 4 }),
	} {
		c := campaign(t, "hermes-d-4g", 8, "cache.write=false")
		c.Workload.Spec.IOSize = 2 << 20
		c.Options.Wrap = func(b media.Backend) media.Backend { return meddler{b, meddle} }
		r := carryOut(t, c)
		assert.Equal(t, map[string]int{kind: r.Violations}, r.Kinds)
		assert.Positive(t, r.Violations, kind)
	}
}
