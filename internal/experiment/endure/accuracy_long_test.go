//go:build long

package endure

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/input/workload"
)

var flushed = workload.Spec{RW: "randwrite", BlockSize: 4096, Fsync: 1}

// The effort is so small that each block gets about as few erases as in the life of a whole drive.
func TestEachFirmwareAndCellKeepsItsLifePacedAndUnpaced(t *testing.T) {
	t.Parallel()
	var scenarios []scenario
	for _, c := range []scenario{
		{name: "page slc", drive: "p120-4g", settings: "nand.rated_cycles=300 ftl.wear_gap=16", workload: preset("jesd219")},
		{name: "page pslc", drive: "tlc-250g", settings: "nand.cell=pslc nand.slc_rated_cycles=300 ftl.wear_gap=16", workload: preset("video")},
		{name: "page mlc", drive: "hermes-d-4g", settings: "nand.rated_cycles=300 ftl.wear_gap=24", workload: preset("database")},
		{name: "page tlc", drive: "tlc-250g", settings: "nand.rated_cycles=200 ftl.wear_gap=8", workload: preset("system")},
		{name: "page qlc", drive: "qlc-1t", settings: "nand.rated_cycles=200 ftl.wear_gap=8", workload: preset("jesd219")},
		{name: "hybrid slc", drive: "p120-4g", settings: "ftl.kind=hybrid nand.rated_cycles=600 ftl.wear_gap=16", workload: preset("database")},
		{name: "hybrid mlc", drive: "microsd-4g", settings: "nand.rated_cycles=2000 ftl.wear_gap=64", workload: preset("logger")},
		{name: "hybrid pslc", drive: "microsd-4g", settings: "nand.cell=pslc nand.slc_rated_cycles=2000 ftl.wear_gap=64", workload: preset("system")},
	} {
		c.settings += " capacity=64MiB"
		c.effort = 0.15
		scenarios = append(scenarios, c)
		c.name += " paced"
		c.perDay = 100e6
		scenarios = append(scenarios, c)
	}
	holdToExact(t, scenarios)
}

func TestWeightingErasesKeepsTheLife(t *testing.T) {
	t.Parallel()
	scenarios := []scenario{
		{name: "hot and cold", workload: run.Workload{Spec: hotAndCold}},
		{name: "flushes", workload: run.Workload{Spec: flushed}},
		{name: "static data", workload: run.Workload{Spec: uniform}, static: 0.9},
		{name: "logger", workload: preset("logger")},
		{name: "sequential", workload: run.Workload{Spec: sequential}},
		{name: "trims", workload: trimLoop(t), settings: "ftl.trim=true"},
		{name: "dynamic levelling", workload: preset("logger"), settings: "ftl.wear_leveling=dynamic"},
	}
	for i := range scenarios {
		c := &scenarios[i]
		c.drive = "hermes-d-4g"
		c.settings += " capacity=16MiB nand.rated_cycles=1500 ftl.wear_gap=100"
		c.effort = 0.08
	}
	holdToExact(t, scenarios)
}

func TestScalingADriveDownKeepsItsLife(t *testing.T) {
	t.Parallel()
	const (
		mlc    = "capacity=384MiB nand.rated_cycles=150 ftl.wear_gap=12"
		slc    = "capacity=256MiB nand.rated_cycles=150 ftl.wear_gap=12"
		cached = "capacity=512MiB nand.page_size=4KiB nand.pages_per_block=256 nand.rated_cycles=80 nand.slc_rated_cycles=800 ftl.wear_gap=4"
	)
	holdToExact(t, []scenario{
		{"jesd219", "hermes-d-4g", mlc, preset("jesd219"), 0, 0.4, 0},
		{"logger", "hermes-d-4g", mlc, preset("logger"), 0, 0.4, 20e6},
		{"database", "hermes-d-4g", mlc, preset("database"), 0, 0.4, 0},
		{"system", "p120-4g", slc, preset("system"), 0, 0.4, 200e6},
		{"flushes", "p120-4g", slc, run.Workload{Spec: flushed}, 0, 0.3, 0},
		{"static data", "hermes-d-4g", mlc, run.Workload{Spec: uniform}, 0.3, 0.4, 0},
		{"a trace", "hermes-d-4g", mlc, run.Workload{Trace: scatteredTrace(t, 20_000, 384<<20)}, 0, 0.4, 0},
		{"a cache", "tlc-250g", cached, run.Workload{Spec: uniform}, 0, 0.4, 0},
	})
}

// meanLife is over some seeds, since the first lost sector comes with the weakest block.
func meanLife(t *testing.T, s Study, limit string) float64 {
	t.Helper()
	s.Seeds = 4
	var sum float64
	for _, life := range answer(t, s).Seeds {
		assert.Equal(t, limit, life.Limit)
		sum += life.TBW
	}
	return sum / float64(s.Seeds)
}

func TestAccelerationLosesDataAsSoon(t *testing.T) {
	t.Parallel()
	for _, c := range []scenario{
		{name: "weighted", settings: "capacity=16MiB nand.rated_cycles=900 ftl.wear_gap=50 nand.temperature=90", static: 0.9, effort: 0.07},
		{
			name: "scaled down", static: 0.5, effort: 0.2,
			settings: "capacity=128MiB nand.pages_per_block=16 ftl.spare=50% nand.rated_cycles=400 ftl.wear_gap=30 nand.temperature=100",
		},
	} {
		c.drive = "hermes-d-4g"
		c.workload.Spec = uniform
		c.perDay = 6e6
		c.settings += " ftl.idle_commit=1d" // commits in the pauses would only make it slow
		s := c.study(t)
		fast := meanLife(t, s, Uncorrectable)
		s.Exact = true
		exact := meanLife(t, s, Uncorrectable)
		t.Logf("%s: %.4g TB against %.4g", c.name, fast, exact)
		assert.InEpsilon(t, exact, fast, 0.06, c.name)
	}
}

func TestPacedVideoStaysInOrderOnAScaledDownDrive(t *testing.T) {
	t.Parallel()
	s := scenario{drive: "hermes-d-32g", workload: preset("video"), perDay: 100e9}.study(t)
	r := answer(t, s)
	assert.Less(t, r.Flash.WriteAmplification, 1.2)
	assert.InEpsilon(t, float64(r.Method.FlashBytes)*r.Flash.EraseCount.Mean/r.Flash.WriteAmplification, r.TBW*1e12, 0.06)
}
