//go:build long

package endure

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/input/workload"
)

var flushed = workload.Spec{RW: "randwrite", BlockSize: 4096, Fsync: 1}

func TestWeightingErasesKeepsTheLife(t *testing.T) {
	const small = "capacity=8MiB nand.rated_cycles=3000"
	scenarios := []scenario{
		{name: "uniform", workload: run.Workload{Spec: uniform}},
		{name: "hot and cold", workload: run.Workload{Spec: hotAndCold}},
		{name: "flushes", workload: run.Workload{Spec: flushed}},
		{name: "static data", workload: run.Workload{Spec: uniform}, static: 0.9},
	}
	for _, name := range workload.PresetNames() {
		scenarios = append(scenarios, scenario{name: name, workload: preset(name)})
	}
	for i := range scenarios {
		c := &scenarios[i]
		c.drive = "hermes-d-4g"
		c.settings = small
		c.budget = 5e6
	}
	holdToExact(t, scenarios)
}

// A loop is weighted only when the budget forces it, since some then miss: sequential writes at 8 MiB are 3 to 4 % short.
func TestWeightingErasesKeepsTheLifeOfALoop(t *testing.T) {
	holdToExact(t, []scenario{
		{
			name: "trims", drive: "p120-4g", settings: "capacity=16MiB nand.rated_cycles=2000 ftl.wear_gap=100 ftl.trim=true",
			workload: trimLoop(t), budget: 5e6,
		},
		{
			name: "sequential", drive: "hermes-d-4g", settings: "capacity=16MiB nand.rated_cycles=6000",
			workload: run.Workload{Spec: sequential}, budget: 25e6,
		},
	})
}

func TestScalingADriveDownKeepsItsLife(t *testing.T) {
	const (
		mlc = "capacity=384MiB nand.rated_cycles=200 ftl.wear_gap=16"
		slc = "capacity=256MiB nand.rated_cycles=200 ftl.wear_gap=16"
	)
	holdToExact(t, []scenario{
		{"jesd219", "hermes-d-4g", mlc, preset("jesd219"), 0, 8e6},
		{"logger", "hermes-d-4g", mlc, preset("logger"), 0, 8e6},
		{"database", "hermes-d-4g", mlc, preset("database"), 0, 8e6},
		{"system", "p120-4g", slc, preset("system"), 0, 8e6},
		{"video", "hermes-d-4g", mlc, preset("video"), 0, 8e6},
		{"flushes", "p120-4g", slc, run.Workload{Spec: flushed}, 0, 8e6},
		{"static data", "hermes-d-4g", mlc, run.Workload{Spec: uniform}, 0.5, 8e6},
	})
}

func TestScalingADriveDownKeepsItsWriteAmplification(t *testing.T) {
	s := study(t, "p120-2g", uniform, "capacity=768MiB", "nand.rated_cycles=60", "ftl.wear_gap=2")
	s.budget = 8e6
	small := answer(t, s)
	s.Exact = true
	assert.Greater(t, small.Method.Scale, 2.0)
	assert.InEpsilon(t, answer(t, s).Flash.WriteAmplification, small.Flash.WriteAmplification, 0.03)
}

func TestAcceleratedLivesAreWithinThreePercentOfExactOnes(t *testing.T) {
	t.Parallel()
	holdToExact(t, []scenario{
		{
			name: "weighted erases", drive: "hermes-d-4g", settings: "capacity=4MiB nand.rated_cycles=1500 ftl.wear_gap=64",
			workload: run.Workload{Spec: uniform}, static: 0.5, budget: 1.5e6,
		},
		{
			name: "a scaled-down drive", drive: "p120-4g", settings: "capacity=256MiB nand.rated_cycles=200 ftl.wear_gap=16",
			workload: preset("database"), budget: 8e6,
		},
	})
}

func TestScalingADriveDownKeepsTheLifeOfItsSLCCache(t *testing.T) {
	const small = "capacity=256MiB nand.page_size=4KiB nand.pages_per_block=64 ftl.stripe=2 " +
		"nand.rated_cycles=100 nand.slc_rated_cycles=1000 ftl.wear_gap=8"
	holdToExact(t, []scenario{
		{"uniform", "tlc-250g", small, run.Workload{Spec: uniform}, 0, 4e6},
		{"video", "qlc-1t", small, preset("video"), 0, 4e6},
	})
}
