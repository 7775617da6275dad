//go:build long

package endure

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/input/workload"
)

const (
	smallPageMapped = "capacity=16MiB nand.rated_cycles=1000 ftl.wear_gap=64"
	smallLogBlock   = "capacity=64MiB nand.rated_cycles=1000 ftl.wear_gap=64"
	onlyDynamic     = " ftl.wear_leveling=dynamic"
)

// The effort is so small that each block gets as few erases as on a whole drive.
func TestAnImagesAcceleratedLifeIsNearItsExactOne(t *testing.T) {
	t.Parallel()
	scattered := run.Workload{Spec: uniform}
	skewed := run.Workload{Spec: workload.Spec{RW: "randwrite", BlockSize: 4096, Distribution: "zipf:1.2"}}
	uneven := past{state: run.Filled, workload: scattered, static: 0.8, share: 0.5}
	for _, c := range []struct {
		past
		scenario
	}{
		{evenlyWorn(0.5), scenario{name: "page even", drive: "hermes-d-4g", settings: smallPageMapped, workload: preset("database"), perDay: 100e6}},
		{uneven, scenario{name: "page uneven", drive: "hermes-d-4g", settings: smallPageMapped + onlyDynamic, workload: scattered}},
		{past{state: run.Empty}, scenario{name: "page filling slowly", drive: "hermes-d-4g", settings: smallPageMapped + " nand.rated_cycles=600", workload: skewed}},
		{evenlyWorn(0.5), scenario{name: "hybrid even", drive: "microsd-4g", settings: smallLogBlock, workload: preset("logger")}},
		{uneven, scenario{name: "hybrid uneven", drive: "microsd-4g", settings: smallLogBlock + onlyDynamic, workload: scattered}},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			c.effort = 0.01
			s, _ := c.fromImage(t, c.study(t))
			fast := answer(t, s)
			s.Exact = true
			exact := answer(t, s)
			t.Logf("%.4g TB against %.4g", fast.TBW, exact.TBW)
			assert.Greater(t, fast.Method.CyclesPerErase, uint32(1))
			assert.InEpsilon(t, exact.TBW, fast.TBW, 0.05)
			assert.InEpsilon(t, exact.Flash.WriteAmplification, fast.Flash.WriteAmplification, 0.03)
		})
	}
}

func TestUsedAndRemainingLifeAddUpUnderEachFirmware(t *testing.T) {
	t.Parallel()
	for _, c := range []scenario{
		{name: "page", drive: "hermes-d-4g", settings: smallPageMapped},
		{name: "page uneven", drive: "hermes-d-4g", settings: smallPageMapped + onlyDynamic, static: 0.8},
		{name: "hybrid", drive: "microsd-4g", settings: smallLogBlock},
		{name: "hybrid uneven", drive: "microsd-4g", settings: smallLogBlock + onlyDynamic, static: 0.8},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			c.workload = run.Workload{Spec: uniform}
			c.effort = 0.01
			fresh := c.study(t)
			aged, used := past{state: run.Filled, workload: c.workload, static: c.static, share: 0.5}.fromImage(t, fresh)
			fresh.Exact = true
			whole, left := answer(t, fresh).TBW, answer(t, aged).TBW
			t.Logf("%.4g and %.4g TB against %.4g", used, left, whole)
			assert.InEpsilon(t, whole, used+left, 0.05)
		})
	}
}

func TestAnImagesAcceleratedLossOfDataIsNoAnswer(t *testing.T) {
	t.Parallel()
	c := scenario{
		drive: "hermes-d-4g", settings: smallPageMapped + " nand.temperature=85 ftl.patrol=0",
		workload: run.Workload{Spec: uniform}, static: 0.5, effort: 0.01, perDay: 0.2e6,
	}
	s, _ := evenlyWorn(0.2).fromImage(t, c.study(t))
	_, err := s.Run(t.Context())
	assert.ErrorContains(t, err, "--exact gives the life")
}
