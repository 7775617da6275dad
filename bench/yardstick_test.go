package bench

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
)

// peer is another simulator on some job. Its rate is known as a share of the yardstick's, which is a bare page map
// with greedy collection. So a ratio to it holds on a machine where it has never run.
type peer struct {
	name        string
	timesSlower float64 // than the yardstick's programs
}

var (
	mqsimWrites    = peer{"MQSim", 450}
	mqsimReads     = peer{"MQSim", 350}
	diskSimDepth1  = peer{"DiskSim", 1050}
	diskSimDepth32 = peer{"DiskSim", 3400}
)

// beside runs the yardstick in $SSDSIM_SAMPLES. The function that it returns runs it again, and reports a rate as
// a multiple of the peer's. Without a yardstick neither does anything.
func (p peer) beside(b *testing.B) (report func(perSecond float64)) {
	samples := os.Getenv("SSDSIM_SAMPLES")
	folder := filepath.Join(samples, "yardstick")
	if _, err := os.Stat(folder); samples == "" || err != nil {
		return func(float64) {}
	}
	yardstick := func() float64 {
		out, err := exec.Command("go", "run", "-C", folder, "-pgo=off", ".").Output()
		require.NoError(b, err)
		var rates struct {
			Programs float64 `json:"ftl_programs_per_s"`
		}
		require.NoError(b, json.Unmarshal(out, &rates))
		return rates.Programs
	}
	before := yardstick()
	return func(perSecond float64) {
		mean := (before + yardstick()) / 2
		b.ReportMetric(mean/1e6, "Mprograms/cpu-s-yardstick")
		b.ReportMetric(perSecond*p.timesSlower/mean, "times-"+p.name)
	}
}
