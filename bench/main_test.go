package bench

import (
	"os"
	"runtime"
	"testing"

	"github.com/ssdsim/ssdsim/internal/base/hugemem"
)

// TestMain sets the runtime up as the command does. A heap profile therefore needs -memprofilerate.
func TestMain(m *testing.M) {
	runtime.MemProfileRate = 0
	hugemem.TuneCollector()
	os.Exit(m.Run())
}
