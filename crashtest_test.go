package ssdsim_test

import (
	"errors"
	"fmt"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim"
)

// writeSectors gives each of the first sectors its number, from 1, with a call each.
func writeSectors(count int) func(*ssdsim.Drive) error {
	return func(d *ssdsim.Drive) error {
		s := store{drive: d}
		for i := range count {
			s.set(i*sector, byte(i+1))
		}
		return s.err
	}
}

// firstBytes returns that of each of the first sectors, or "?" for one that cannot be read.
func firstBytes(d *ssdsim.Drive, count int) (text string) {
	for i := range count {
		s := store{drive: d}
		if b := s.get(i * sector); s.err == nil {
			text += fmt.Sprint(b)
		} else {
			text += "?"
		}
	}
	return text
}

func statesAfter(t *testing.T, work func(*ssdsim.Drive) error, options ...ssdsim.Option) (states []string, report ssdsim.CrashReport) {
	t.Helper()
	seen := map[string]bool{}
	report, err := worstCase(t, options...).CrashTest(ssdsim.CrashTest{Work: work, Check: func(d *ssdsim.Drive) error {
		if state := firstBytes(d, 3); !seen[state] {
			seen[state] = true
			states = append(states, state)
		}
		return nil
	}})
	require.NoError(t, err)
	return states, report
}

func TestTheWorstCaseLeavesEverySubset(t *testing.T) {
	states, report := statesAfter(t, writeSectors(3))
	assert.ElementsMatch(t, []string{"000", "100", "020", "003", "120", "103", "023", "123"}, states)
	assert.Equal(t, ssdsim.CrashReport{Cuts: 4, States: 2 + 4 + 8 + 8, Complete: true}, report)

	_, report = statesAfter(t, writeSectors(12))
	assert.False(t, report.Complete)
}

func TestTheAtomicSizeAndUnreadableSectorsAreSettings(t *testing.T) {
	work := func(d *ssdsim.Drive) error {
		_, err := d.WriteAt(filled(1, 3*sector), 0)
		return err
	}
	states, _ := statesAfter(t, work, ssdsim.Set("cache.atomic_size", "1KiB"))
	assert.ElementsMatch(t, []string{"000", "110", "001", "111"}, states)
	states, _ = statesAfter(t, work, ssdsim.Set("cache.atomic_size", "4KiB"), ssdsim.Set("cache.torn_unreadable", "true"))
	assert.ElementsMatch(t, []string{"000", "???", "111"}, states)
}

func TestWritesToOneSectorSurviveInAnyOrder(t *testing.T) {
	states, _ := statesAfter(t, func(d *ssdsim.Drive) error {
		s := store{drive: d}
		s.write(0, filled(1, 2*sector))
		s.write(sector, filled(2, 2*sector))
		return s.err
	})
	assert.Subset(t, states, []string{"112", "122"})
}

func TestAWriteThroughDriveLosesOnlyTheWriteInProgress(t *testing.T) {
	states, _ := statesAfter(t, writeSectors(3), ssdsim.Set("cache.write", "false"))
	assert.ElementsMatch(t, []string{"000", "100", "120", "123"}, states)
}

func TestWorkAndCheckTakeTurnsOnTheWorstCase(t *testing.T) {
	turns := ""
	require.NoError(t, worstCase(t).EveryCut(func(d *ssdsim.Drive) error {
		turns += "w"
		return writeSectors(2)(d)
	}, func(*ssdsim.Drive) error {
		turns += "c"
		return nil
	}))
	assert.Regexp(t, "^(wc){10}$", turns)
}

func TestEachFaultBreaksAFlushedWriteAndIsNamed(t *testing.T) {
	for _, setting := range []string{"fault.shorn_write", "fault.lost_write", "fault.flipped_bit", "fault.dead"} {
		s := new(store)
		work := func(d *ssdsim.Drive) error {
			*s = store{drive: d}
			s.write(0, filled(1, block))
			s.flush()
			s.acknowledge(1)
			return s.err
		}
		check := func(d *ssdsim.Drive) error {
			s.drive, s.err = d, nil
			if s.promised == 1 && !s.holds(0, 1) {
				return errUnsound
			}
			return nil
		}
		require.NoError(t, worstCase(t).EveryCut(work, check))
		var cut *ssdsim.CutError
		require.ErrorAs(t, worstCase(t, ssdsim.Set(setting, "1%")).EveryCut(work, check), &cut)
		assert.Contains(t, cut.Explanation, setting)
	}
}

func TestAFaultComesWithItsChance(t *testing.T) {
	deaths := 0
	for seed := range uint64(400) {
		d, err := worstCase(t, ssdsim.Seed(seed), ssdsim.Set("fault.dead", "25%")).Open()
		require.NoError(t, err)
		d.PowerCut()
		if d.PowerOn() != nil {
			deaths++
		}
	}
	assert.InDelta(t, 100, deaths, 26, "three deviations")
}

func TestAnImageOfTheWorstCaseHoldsWhatTheCutLeft(t *testing.T) {
	left := map[string]bool{}
	for seed := range uint64(12) {
		path := filepath.Join(t.TempDir(), "drive.img")
		d, err := ssdsim.CreateImage(path, "worst-case", ssdsim.Seed(seed), ssdsim.Set("cache.torn_unreadable", "true"))
		require.NoError(t, err)
		require.NoError(t, errors.Join(writeSectors(3)(d), d.Flush(), d.Trim(0, sector)))
		_, err = d.WriteAt(filled(7, sector), sector)
		require.NoError(t, err)
		d.PowerCut()
		require.NoError(t, d.PowerOn())
		want := firstBytes(d, 3)
		assert.Regexp(t, `^[01][27?]3$`, want)
		left[want] = true
		require.NoError(t, d.Close())

		d, err = ssdsim.OpenImage(path)
		require.NoError(t, err)
		assert.Equal(t, want, firstBytes(d, 3))
		require.NoError(t, d.Close())
	}
	assert.Greater(t, len(left), 2)
}

func TestACrashTestOfNothingDoesNotPass(t *testing.T) {
	onlyTrims := ssdsim.CrashTest{Work: func(d *ssdsim.Drive) error { return d.Trim(0, block) }, Check: func(*ssdsim.Drive) error { return nil }}
	report, err := worstCase(t, ssdsim.Set("ftl.trim", "false")).CrashTest(onlyTrims)
	assert.ErrorContains(t, err, "wrote nothing")
	assert.Equal(t, 1, report.DroppedTrims)
	assert.Contains(t, report.String(), "ftl.trim=false")

	report, err = worstCase(t).CrashTest(onlyTrims)
	assert.NoError(t, err)
	assert.Zero(t, report.DroppedTrims)
}

func TestARealDriveNamesTheCallThatWasCut(t *testing.T) {
	d, err := ssdsim.Open("p120-4g", ssdsim.Set("capacity", "4MiB"))
	require.NoError(t, err)
	empty, err := d.Snapshot()
	require.NoError(t, err)
	var cut *ssdsim.CutError
	require.ErrorAs(t, empty.EveryCut(writeSectors(1), func(*ssdsim.Drive) error { return errUnsound }), &cut)
	assert.Contains(t, cut.Explanation, "crashtest_test.go:")
}

func TestAPanicInTheCheckIsAFailureWithItsCut(t *testing.T) {
	report, err := worstCase(t).CrashTest(ssdsim.CrashTest{Work: writeSectors(2), Check: func(d *ssdsim.Drive) error {
		if firstBytes(d, 2) == "02" {
			panic("a hole")
		}
		return nil
	}})
	var cut *ssdsim.CutError
	require.ErrorAs(t, err, &cut)
	assert.Equal(t, 2, cut.Operation)
	assert.ErrorContains(t, err, "panic: a hole")
	assert.False(t, report.Complete)
}
