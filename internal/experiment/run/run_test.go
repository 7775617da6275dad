package run

import (
	"context"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/internal/device/host"
	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/internal/input/workload"
	"github.com/ssdsim/ssdsim/media"
)

func job(t *testing.T, name string, spec workload.Spec, settings ...string) *Job {
	t.Helper()
	p, err := profile.Load(name, settings...)
	require.NoError(t, err)
	return &Job{Profile: p, Workload: Workload{Spec: spec, Depth: 8}, Precondition: Filled, Seed: 3}
}

// measure runs a job and audits an SSD's books afterwards.
func measure(t *testing.T, j *Job) *Result {
	t.Helper()
	stream, err := j.Workload.Open(t.Context(), j.Profile.ATA.Sectors, j.Seed)
	require.NoError(t, err)
	d, err := drive.New(j.Profile, drive.Options{Seed: j.Seed, Payload: j.Verify})
	require.NoError(t, err)
	state, err := Precondition(t.Context(), d, j.Precondition, nil)
	require.NoError(t, err)
	r, err := j.Measure(t.Context(), d, stream, state)
	require.NoError(t, err)
	if d.Flash != nil {
		require.NoError(t, d.Flash.FTL.Audit())
	}
	return r
}

// greedyAmplification is Desnoyers' closed form for greedy collection under uniform writes.
func greedyAmplification(spare float64, pagesPerBlock int) float64 {
	k := 1 + 1/float64(2*pagesPerBlock)
	a := k * (1 + spare)
	w := 0.0 // Lambert's W of -a e^-a, as a fixed point
	for range 10000 {
		w = -a * math.Exp(-a-w)
	}
	return a / (a + w) / k
}

func TestTheClosedFormGivesItsPublishedValues(t *testing.T) {
	assert.InDelta(t, 7.386, greedyAmplification(0.07, 128), 0.001)
	assert.InDelta(t, 2.441, greedyAmplification(0.28, 128), 0.001)
}

func TestWriteAmplificationFollowsTheClosedForm(t *testing.T) {
	holdToTheClosedForm(t, "p120-2g", 256<<20, "capacity=512MiB", "ftl.spare=28%")
}

func holdToTheClosedForm(t *testing.T, name string, bytes int64, settings ...string) {
	t.Helper()
	j := job(t, name, workload.Spec{RW: "randwrite", BlockSize: 4096, IOSize: bytes}, settings...)
	j.Precondition = Steady
	f := measure(t, j).Flash
	user := float64(j.Profile.Bytes()) / float64(f.PageSize*f.PagesPerBlock)
	spare := (float64(f.Blocks-f.ReserveBlocks-f.MetadataBlocks) - f.MeanFreeBlocks - user) / user
	assert.InEpsilon(t, spare, f.EffectiveSpare, 1e-9)
	got, want := float64(f.HostPrograms+f.GCPrograms)/float64(f.HostPrograms), greedyAmplification(spare, f.PagesPerBlock)
	t.Logf("effective spare %.2f%%: %.3f against %.3f; metadata %.2f%%", 100*spare, got, want, 100*float64(f.MetadataPrograms)/float64(f.Programs))
	assert.InEpsilon(t, want, got, 0.01)
	assert.Less(t, float64(f.MetadataPrograms), 0.05*float64(f.Programs))
}

func TestPayloadChangesNoCounterAndNoTime(t *testing.T) {
	compareWithPayload(t, "p120-4g", "nand.base_errors=3e-4", "ecc.retries=1")
	compareWithPayload(t, "hermes-d-128g", "nand.base_errors=1e-6", "nand.page_size=16k")
}

func compareWithPayload(t *testing.T, name string, settings ...string) {
	t.Helper()
	spec := workload.Spec{RW: "randrw", ReadPercent: 40, BlockSize: 3 * 512, IOSize: 3 << 20, Fsync: 20}
	j := job(t, name, spec, append(settings, "capacity=8MiB", "nand.failure_rate=2.5%", "ftl.reserve=25%")...)
	without := measure(t, j)
	j.Verify = true
	with := measure(t, j)
	assert.Zero(t, with.Verify.Mismatches, name)
	assert.Positive(t, with.Verify.Sectors, name)
	assert.Positive(t, with.Flash.CorrectedBits, name)
	assert.Positive(t, with.Flash.BadBlocks, name)
	with.Verify = nil
	assert.Equal(t, without, with, name)
}

func TestPastTheCodesLimitTheHostGetsErrorsAndNeverWrongBytes(t *testing.T) {
	for name, rate := range map[string]string{"p120-4g": "1e-3", "hermes-d-4g": "3.6e-3"} {
		j := job(t, name, workload.Spec{RW: "randread", BlockSize: 512, IOSize: 1 << 20}, "capacity=4MiB", "ecc.retries=0", "ftl.scrub_at=0", "nand.base_errors="+rate)
		j.Verify, j.Workload.Depth = true, 1
		r := measure(t, j)
		assert.Greater(t, r.Host.Errors, uint64(200), name)
		assert.Contains(t, r.Host.FirstError, "uncorrectable")
		assert.Greater(t, r.Verify.Sectors, uint64(200), name)
		assert.Zero(t, r.Verify.Mismatches, name)
	}
}

func TestTheVerifierCatchesWrongData(t *testing.T) {
	v := verifier{oracle: newOracle(0), buffers: make([][]byte, 1), expected: make([][]media.Stamp, 1)}
	write, read := host.Request{Op: media.Write, LBA: 5, Sectors: 2}, host.Request{Op: media.Read, LBA: 5, Sectors: 3}
	v.issue(&write)
	v.issue(&read)
	write.Data.Stamp.Fill(read.Data.Bytes[:1024], 5)
	v.complete(&read)
	assert.Zero(t, v.Mismatches)
	read.Data.Bytes[1000] ^= 1
	v.complete(&read)
	assert.EqualValues(t, 1, v.Mismatches)
	assert.Contains(t, v.First, "sector 6")
}

func TestADriveOutOfSparesRefusesWritesAndTheRunFails(t *testing.T) {
	j := job(t, "hermes-d-4g", workload.Spec{RW: "randwrite", BlockSize: 4096, IOSize: 16 << 20}, "capacity=4MiB", "nand.failure_rate=5%")
	j.Precondition = Empty
	r := measure(t, j)
	assert.True(t, r.Failed())
	assert.True(t, r.Flash.ReadOnly)
	assert.EqualValues(t, 4096, r.Host.Writes, "every request is answered")
	assert.Contains(t, r.Host.FirstError, "read-only")
}

func TestEveryPolicyAndLevellingModeKeepsItsBooks(t *testing.T) {
	amplification := map[string]float64{}
	for _, policy := range []string{"greedy", "fifo", "cost-benefit"} {
		for _, mode := range []string{"none", "dynamic", "static"} {
			spec := workload.Spec{RW: "randwrite", BlockSize: 4096, IOSize: 128 << 20, Distribution: "zoned:95/5:5/95"}
			r := measure(t, job(t, "p120-4g", spec, "capacity=32MiB", "ftl.gc="+policy, "ftl.wear_leveling="+mode, "ftl.wear_gap=8"))
			assert.Zero(t, r.Host.Errors)
			assert.Equal(t, mode == "static" && policy != "fifo", r.Flash.LevelingPrograms > 0, policy+" "+mode)
			if mode == "dynamic" {
				amplification[policy] = r.Flash.WriteAmplification
			}
		}
	}
	assert.Less(t, amplification["greedy"], amplification["fifo"])
	assert.Less(t, amplification["cost-benefit"], amplification["greedy"], "age matters under skew")
}

func TestRuntimeAndCancellationEndARun(t *testing.T) {
	j := job(t, "hermes-d-4g", workload.Spec{RW: "randread", BlockSize: 4096}, "capacity=4MiB")
	j.Workload.Runtime = 2e9
	assert.InDelta(t, 2, measure(t, j).Seconds, 0.01)

	ctx, cancel := context.WithCancel(t.Context())
	j.Workload.Runtime, j.Progress = 1e18, func(string, float64) { cancel() }
	_, err := j.Run(ctx)
	assert.ErrorIs(t, err, context.Canceled)
}
