package fit_test

import (
	"context"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/internal/experiment/endure"
	"github.com/ssdsim/ssdsim/internal/experiment/fit"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/input/units"
)

func fitted(t *testing.T, sheet fit.Sheet) (*fit.Result, *profile.Profile) {
	t.Helper()
	result, err := fit.Run(t.Context(), sheet, nil)
	require.NoError(t, err)
	p, err := profile.Parse("new.toml", result.Profile)
	require.NoError(t, err)
	return result, p
}

// repeat does what a row's flags ask of `run`, which fills the whole drive where the fit wrote only a span.
func repeat(t *testing.T, p *profile.Profile, row fit.Row) float64 {
	t.Helper()
	job := run.Job{Profile: p, Precondition: run.Filled, Seed: run.DefaultSeed}
	spec := &job.Workload.Spec
	sizes := map[string]*int64{"--bs": &spec.BlockSize, "--size": &spec.Size, "--io-size": &spec.IOSize}
	words := strings.Fields(row.Flags)
	for i := 0; i < len(words); i += 2 {
		var err error
		switch flag, value := words[i], words[i+1]; flag {
		case "--precondition":
			job.Precondition = value
		case "--rw":
			spec.RW = value
		case "--iodepth":
			job.Workload.Depth, err = strconv.Atoi(value)
		default:
			require.Contains(t, sizes, flag)
			*sizes[flag], err = units.ParseSize(value)
		}
		require.NoError(t, err)
	}
	result, err := job.Run(t.Context())
	require.NoError(t, err)
	if row.Unit == "IOPS" {
		return result.IOPS
	}
	return result.MBPerSecond
}

// assertRatesHold fits a sheet that has all four rates.
func assertRatesHold(t *testing.T, sheet fit.Sheet) *profile.Profile {
	t.Helper()
	result, p := fitted(t, sheet)
	require.Len(t, result.Rows, 4)
	assert.Zero(t, result.Missed())
	for i, want := range []float64{sheet.SeqRead, sheet.SeqWrite, sheet.RandRead, sheet.RandWrite} {
		assert.InEpsilon(t, want, repeat(t, p, result.Rows[i]), fit.Tolerance, result.Rows[i].Figure)
	}
	assert.Equal(t, sheet.Capacity, p.Bytes())
	return p
}

func TestAnIndustrialDriveIsFittedByItsFlash(t *testing.T) {
	p := assertRatesHold(t, fit.Sheet{Capacity: 1e9, Cell: "SLC", Interface: "pata", SeqRead: 45, SeqWrite: 35, RandRead: 3000, RandWrite: 1500})
	assert.Equal(t, profile.PATA, p.Interface)
	assert.Zero(t, p.ATA.SectorTime)
	assert.Contains(t, string(p.TOML()), `cell = { stated = "slc" }`)
	assert.Regexp(t, `channel_rate = { fitted = "[\d.]+MB", note = "to the sequential read rate of 45.0 MB/s" }`, string(p.TOML()))
}

func TestADriveThatIsScaledDownForTheFitHoldsAtFullSize(t *testing.T) {
	assertRatesHold(t, fit.Sheet{Capacity: 10e9, Cell: "mlc", Interface: "sata2", SeqRead: 150, SeqWrite: 70, RandRead: 9000, RandWrite: 4000})
}

func TestSlowRandomWritesGiveLogBlocks(t *testing.T) {
	_, p := fitted(t, fit.Sheet{Capacity: 1e9, RandWrite: 30})
	assert.True(t, p.IsHybrid())
	row := fit.Row{Unit: "IOPS", Flags: "--rw randwrite --bs 4k --io-size 2M"} // over the whole drive
	assert.InEpsilon(t, 30, repeat(t, p, row), fit.Tolerance)
}

func TestEachCellGetsItsErrorRatesOnEachInterface(t *testing.T) {
	for cell, like := range map[string]string{"slc": "p120-4g", "mlc": "hermes-d-4g", "tlc": "tlc-250g", "qlc": "qlc-1t", "pslc": "tlc-250g"} {
		want, err := profile.Load(like)
		require.NoError(t, err)
		for _, link := range fit.Interfaces() {
			result, p := fitted(t, fit.Sheet{Capacity: 16 << 20, Cell: cell, Interface: link, Cycles: 1234})
			assert.Empty(t, result.Rows)
			assert.Equal(t, want.NAND.RetentionErrors, p.NAND.RetentionErrors)
			assert.Equal(t, 1234, p.NAND.RatedCycles)
			assert.Equal(t, link[:4], p.Interface)

			job := run.Job{Profile: p, Precondition: run.Empty, Verify: true, Workload: run.Workload{Named: "system"}}
			job.Workload.Spec.IOSize = 1 << 20
			checked, err := job.Run(t.Context())
			require.NoError(t, err, "%s on %s", cell, link)
			assert.False(t, checked.Failed(), "%s on %s", cell, link)
		}
	}
}

func TestImpossibleFiguresAreReportedAndTheRestAreMet(t *testing.T) {
	result, _ := fitted(t, fit.Sheet{Capacity: 1e9, Cell: "mlc", Interface: "sata1", SeqRead: 500, SeqWrite: 20, RandWrite: 50_000})
	assert.Equal(t, 2, result.Missed())
	assert.Contains(t, result.Rows[0].Why, "the link's limit is 150 MB/s")
	assert.Less(t, result.Rows[0].Simulated, 150.0)
	assert.True(t, result.Rows[1].Met())
	assert.Empty(t, result.Rows[1].Why)
	assert.Contains(t, result.Rows[2].Why, "it needs 205 MB/s, and the sequential write rate is 20.0 MB/s")
	assert.Equal(t, 2, strings.Count(string(result.Profile), "which it does not meet"))
}

func TestTheFittedCyclesGiveTheTBW(t *testing.T) {
	const tbw = 0.002
	result, p := fitted(t, fit.Sheet{Capacity: 16 << 20, Cell: "mlc", TBW: tbw})
	assert.Zero(t, result.Missed())
	assert.Greater(t, float64(p.NAND.RatedCycles*p.NAND.Blocks*p.NAND.PagesPerBlock*p.NAND.PageSize), tbw*1e12, "no flash takes more than that")

	study := endure.Study{Profile: p, Workload: run.Workload{Named: fit.DefaultWorkload}, Seed: 7, StorageTemperature: 30, FirstLimitOnly: true, Exact: true}
	life, err := study.Run(t.Context())
	require.NoError(t, err)
	assert.InEpsilon(t, tbw, life.TBW, fit.Tolerance)
}

func TestStatedCyclesAreKeptAndHeldAgainstTheTBW(t *testing.T) {
	result, p := fitted(t, fit.Sheet{Capacity: 16 << 20, Cell: "mlc", Cycles: 20, TBW: 1})
	assert.Equal(t, 20, p.NAND.RatedCycles)
	assert.Equal(t, 1, result.Missed())
	assert.Contains(t, result.Rows[0].Why, "the stated cycles give another life")
}

func TestBadSheetsAreRefused(t *testing.T) {
	for want, sheet := range map[string]fit.Sheet{
		"--capacity is 500 B":      {Capacity: 500},
		"NVMe is not simulated":    {Capacity: 1e9, Interface: "NVMe"},
		`--interface "sas" is not`: {Capacity: 1e9, Interface: "sas"},
		`--cell "plc" is not`:      {Capacity: 1e9, Cell: "plc"},
		"is not a built-in SSD":    {Capacity: 1e9, Base: "djsa-205"},
		"do not suit --cell qlc":   {Capacity: 1e9, Base: "p120-4g", Cell: "qlc"},
		"^capacity: .* 28-bit":     {Capacity: 500e9, Interface: "pata"},
		"no-such-workload":         {Capacity: 1e9, TBW: 1, Workload: "no-such-workload"},
		"--iodepth 100000 is not":  {Capacity: 1e9, Depth: 100_000},
	} {
		_, err := fit.Run(t.Context(), sheet, nil)
		require.Error(t, err, want)
		assert.Regexp(t, want, err.Error())
	}
}

func TestAFitStopsWhenItIsInterrupted(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	_, err := fit.Run(ctx, fit.Sheet{Capacity: 1e9, SeqRead: 100}, func(string, float64) { cancel() })
	assert.ErrorIs(t, err, context.Canceled)
}
