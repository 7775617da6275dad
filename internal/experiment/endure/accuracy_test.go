package endure

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/input/workload"
)

// scenario is a life that is short enough to run exactly. A small effort accelerates it like a long one.
type scenario struct {
	name     string
	drive    string
	settings string // separated by spaces
	workload run.Workload
	static   float64
	effort   float64
	perDay   float64
}

func (c scenario) study(t *testing.T) Study {
	t.Helper()
	s := study(t, c.drive, workload.Spec{}, strings.Fields(c.settings)...)
	s.Workload = c.workload
	s.StaticShare = c.static
	s.effort = c.effort
	s.BytesPerDay = c.perDay
	return s
}

func preset(name string) run.Workload { return run.Workload{Named: name} }

// trimLoop returns a trace that writes 2,000 scattered chunks, and trims and flushes each at once.
func trimLoop(t *testing.T) run.Workload {
	t.Helper()
	var text strings.Builder
	text.WriteString("fio version 2 iolog\nf add\nf open\n")
	for i := range 2000 {
		fmt.Fprintf(&text, "f write %[1]d 4096\nf trim %[1]d 4096\nf sync 0 0\n", i*7919%4000*4096)
	}
	path := filepath.Join(t.TempDir(), "trims.log")
	require.NoError(t, os.WriteFile(path, []byte(text.String()), 0o600))
	return run.Workload{Trace: path}
}

// holdToExact requires each life to be accelerated, and within 3 % of the exact one.
func holdToExact(t *testing.T, scenarios []scenario) {
	t.Helper()
	for _, c := range scenarios {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			s := c.study(t)
			fast := answer(t, s)
			s.Exact = true
			exact := answer(t, s)

			speedUp := float64(fast.Method.CyclesPerErase) * fast.Method.Scale
			t.Logf("%.4g TB against %.4g, accelerated %.1f times", fast.TBW, exact.TBW, speedUp)
			assert.True(t, fast.Accelerated && !exact.Accelerated)
			assert.GreaterOrEqual(t, speedUp, 2.0)
			assert.Less(t, fast.Method.SimulatedPrograms, exact.Method.SimulatedPrograms)
			assert.Equal(t, c.perDay > 0, fast.Method.Paced)
			assert.InEpsilon(t, exact.TBW, fast.TBW, 0.03)
			tolerance := 0.03
			if s.Workload.Recorded() && fast.Method.SimulatedBytes < s.Profile.Bytes() {
				tolerance = 0.05 // a miniature drifts in a way of its own
			}
			assert.InEpsilon(t, exact.Flash.WriteAmplification, fast.Flash.WriteAmplification, tolerance)
		})
	}
}

func TestAShortAcceleratedLifeIsNearItsExactOne(t *testing.T) {
	holdToExact(t, []scenario{{
		name: "weighted erases", drive: "hermes-d-4g", settings: "capacity=4MiB nand.rated_cycles=500",
		workload: run.Workload{Spec: uniform}, effort: 0.03,
	}})
}
