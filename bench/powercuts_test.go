package bench

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/internal/base/cputime"
	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/media"
)

// timeCuts returns the CPU time of a cut, with its share of the workload's two runs but not of the preconditioning.
func timeCuts(b *testing.B, d Drive, o PowerCutOptions) time.Duration {
	var used time.Duration
	cuts := 0
	subject, err := d.load()
	require.NoError(b, err)
	for b.Loop() {
		campaign, err := o.campaign(d, subject, Workload{})
		require.NoError(b, err)
		start := cputime.Used()
		campaign.Progress = func(stage string, _ float64) {
			if stage != "cutting" {
				start = cputime.Used()
			}
		}
		r, err := campaign.Run(b.Context())
		require.NoError(b, err)
		require.False(b, r.Failed())
		used += cputime.Used() - start
		cuts += r.Cuts
	}
	return used / time.Duration(cuts)
}

func cutSmallDrive(b *testing.B, name string, o PowerCutOptions) {
	each := timeCuts(b, Drive{Name: name, Settings: map[string]string{"capacity": "4MiB"}}, o)
	b.ReportMetric(1/each.Seconds(), "cuts/cpu-s")
}

func BenchmarkPowerCutsHermes(b *testing.B) { cutSmallDrive(b, "hermes-d-4g", PowerCutOptions{}) }
func BenchmarkPowerCutsP120(b *testing.B)   { cutSmallDrive(b, "p120-4g", PowerCutOptions{}) }
func BenchmarkPowerCutsCard(b *testing.B)   { cutSmallDrive(b, "microsd-4g", PowerCutOptions{}) }

func BenchmarkPowerCutsCheckedWhole(b *testing.B) {
	cutSmallDrive(b, "hermes-d-4g", PowerCutOptions{WholeCheck: true})
}

// It makes enough cuts for the whole checks to have about their share.
func BenchmarkPowerCutsFullSize(b *testing.B) {
	each := timeCuts(b, Drive{Name: "hermes-d-4g"}, PowerCutOptions{Cuts: 100})
	b.ReportMetric(each.Seconds(), "cpu-s/cut")
}

func BenchmarkMountFull32GB(b *testing.B) {
	p, err := profile.Load("hermes-d-32g")
	require.NoError(b, err)
	d, err := drive.New(p, drive.Options{Seed: 1, Payload: true, Interruptible: true})
	require.NoError(b, err)
	_, err = run.Precondition(b.Context(), d, run.Filled, nil)
	require.NoError(b, err)
	d.PowerCut()
	start := cputime.Used()
	for b.Loop() {
		require.NoError(b, d.Fork(media.Never).PowerOn())
	}
	b.ReportMetric((cputime.Used()-start).Seconds()/float64(b.N), "cpu-s/mount")
}
