package fio_test

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/internal/base/samples"
	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/internal/device/host"
	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/input/fio"
	"github.com/ssdsim/ssdsim/internal/input/workload"
	"github.com/ssdsim/ssdsim/media"
)

func small(t *testing.T, name string) *profile.Profile {
	t.Helper()
	p, err := profile.Load(name)
	require.NoError(t, err)
	p, err = p.With("capacity=64MiB")
	require.NoError(t, err)
	return p
}

// played is what a drive saw of each operation.
type played struct {
	count, deepest map[media.Op]int
	overlapped     bool // reads with writes
	took           media.Time
}

func play(t *testing.T, words string, runtime media.Time) played {
	t.Helper()
	d, err := drive.New(small(t, "hermes-d-4g"), drive.Options{})
	require.NoError(t, err)
	s, start, out := open(t, words, fio.Setup{}), d.Now(), map[media.Op]int{}
	p := played{count: map[media.Op]int{}, deepest: map[media.Op]int{}}
	pump := run.Pump{
		Drive: d, Source: s, Depth: s.Depth, Runtime: runtime,
		Issue: func(r *host.Request) {
			out[r.Op]++
			p.count[r.Op]++
			p.deepest[r.Op] = max(p.deepest[r.Op], out[r.Op])
			p.overlapped = p.overlapped || out[media.Read] > 0 && out[media.Write] > 0
		},
		Complete: func(r *host.Request, _ media.Time) { out[r.Op]-- },
	}
	require.NoError(t, pump.Run(t.Context()))
	p.took = d.Now() - start
	return p
}

func TestEachJobKeepsItsDepth(t *testing.T) {
	const jobs = "[global] size=1m ioengine=libaio [a] iodepth=3 numjobs=2 [b] rw=write iodepth=8 "
	together, apart := play(t, jobs+"ioengine=psync", 0), play(t, jobs+"stonewall", 0)
	assert.Equal(t, map[media.Op]int{media.Read: 6, media.Write: 1}, together.deepest)
	assert.Equal(t, map[media.Op]int{media.Read: 6, media.Write: 8}, apart.deepest)
	assert.True(t, together.overlapped)
	assert.False(t, apart.overlapped)
}

func TestEachJobKeepsItsRate(t *testing.T) {
	for _, file := range []string{
		"[global] time_based runtime=2 [a] rate_iops=100 numjobs=2 [b] rw=write rate=200k",
		"[a] rw=rw rate_iops=200,50 time_based runtime=2",
	} {
		p := play(t, file, 0)
		assert.Equal(t, map[media.Op]int{media.Read: 400, media.Write: 100}, p.count, file)
		assert.InDelta(t, 2, p.took.Seconds(), 0.01)
	}
	assert.InDelta(t, 1000, play(t, "[a] rate_iops=100 rate_process=poisson runtime=10", 0).count[media.Read], 100)
	assert.Equal(t, 5, play(t, "[a] rate_iops=10 startdelay=500ms", time.Second).count[media.Read])
}

func TestRateInIOPSCountsTheSmallestSizeOfARange(t *testing.T) {
	const file = "[a] rate_iops=100 runtime=4 "
	assert.InDelta(t, 160, play(t, file+"bsrange=4k-16k", 0).count[media.Read], 20)
	assert.Equal(t, 400, play(t, file+"bssplit=4k:16k", 0).count[media.Read])
}

func TestStartDelayCountsFromTheStartOfTheFile(t *testing.T) {
	p := play(t, "[global] rate_iops=100 [a] runtime=2 [b] stonewall startdelay=3 runtime=1", 0)
	assert.InDelta(t, 4, p.took.Seconds(), 0.02)
}

func TestSamplesRun(t *testing.T) {
	for _, file := range []string{"jesd219.fio", "ssd-test.fio", "iometer-file-access-server.fio"} {
		for _, name := range []string{"hermes-d-4g", "mq01abd100"} {
			w := run.Workload{Named: samples.Path(t, "traces/fio-jobs/"+file)}
			if file == "jesd219.fio" {
				w.Spec.IOSize = 16 << 20
			}
			job := run.Job{Profile: small(t, name), Workload: w, Precondition: run.Filled}
			r, err := job.Run(t.Context())
			require.NoError(t, err, file)
			assert.False(t, r.Failed())
			assert.Positive(t, r.Host.Reads)
			assert.Positive(t, r.Host.Writes)
		}
	}
}

// mix returns the share of the requests that has each operation, size, twentieth of the drive and alignment.
func mix(requests []workload.Request) map[string]float64 {
	shares := map[string]float64{}
	for _, r := range requests {
		for _, class := range []string{
			fmt.Sprint("op ", r.Op), fmt.Sprint("size ", r.Sectors), fmt.Sprint("part ", r.LBA*20/sectors), fmt.Sprint("alignment ", r.LBA%8),
		} {
			shares[class] += 1 / float64(len(requests))
		}
	}
	return shares
}

func TestAShortJESD219RunMatchesFio(t *testing.T) { compareJESD219WithFio(t, "80m", 9_000, 0.03) }

// compareJESD219WithFio has fio log so much of the job, and requires each share of our mix to be within a tolerance of its own.
func compareJESD219WithFio(t *testing.T, ioSize string, leastRequests int, tolerance float64) {
	t.Helper()
	text, err := fio.Read(samples.Path(t, "traces/fio-jobs/jesd219.fio"))
	require.NoError(t, err)
	if _, err := exec.LookPath("fio"); err != nil {
		samples.Missing(t, err.Error())
	}
	// The copy names no device, and is one job so that one process writes the log.
	dir := t.TempDir()
	harmless := regexp.MustCompile(`(?m)^(filename|ioengine|numjobs|direct)=.*$`).ReplaceAllString(text, "") +
		"\nioengine=null\nsize=64m\nio_size=" + ioSize + "\nwrite_iolog=log\n"
	require.NotContains(t, harmless, "/dev/")
	require.NoError(t, os.WriteFile(filepath.Join(dir, "job.fio"), []byte(harmless), 0o644))
	cmd := exec.CommandContext(t.Context(), "fio", "job.fio")
	cmd.Dir = dir
	out, err := cmd.CombinedOutput()
	require.NoError(t, err, string(out))
	log, err := os.ReadFile(filepath.Join(dir, "log"))
	require.NoError(t, err)

	var theirs []workload.Request
	for _, m := range regexp.MustCompile(`(read|write) \d+ \d+`).FindAllString(string(log), -1) {
		var op string
		var offset, size uint64
		_, err := fmt.Fscan(strings.NewReader(m), &op, &offset, &size)
		require.NoError(t, err)
		theirs = append(theirs, workload.Request{
			Op: map[string]media.Op{"read": media.Read, "write": media.Write}[op], LBA: media.LBA(offset / 512), Sectors: uint32(size / 512),
		})
	}
	require.Greater(t, len(theirs), leastRequests)
	s, err := fio.Open("jesd219.fio", text, fio.Setup{Sectors: sectors, Loop: true})
	require.NoError(t, err)
	assert.Empty(t, s.Warnings)
	assert.InDeltaMapValues(t, mix(theirs), mix(drain(t, s, len(theirs))), tolerance)
}
