package bench

import (
	"os"
	"runtime"
	"testing"

	"github.com/ssdsim/ssdsim/internal/base/hugemem"
)

// The benchmarks in this package are those behind docs/performance.md, and speed.sh runs them.
// Their rates are per CPU second of the whole process, so the garbage collector counts too.

// TestMain sets the runtime up as the command does. A heap profile therefore needs -memprofilerate.
func TestMain(m *testing.M) {
	runtime.MemProfileRate = 0
	hugemem.TuneCollector()
	os.Exit(m.Run())
}
