package validate

import (
	"context"

	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/internal/experiment/endure"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/input/workload"
	"github.com/ssdsim/ssdsim/media"
)

// methods are the ways of measuring, by their names in figures.toml.
var methods = map[string]struct {
	unit    string
	measure method
}{
	"stream-read":  {"MB/s", byRun(run.Filled, 4, workload.Spec{RW: "read", BlockSize: 1 << 20, IOSize: 1 << 30}, rate)},
	"stream-write": {"MB/s", byRun(run.Empty, 4, workload.Spec{RW: "write", BlockSize: 1 << 20, IOSize: 1 << 30}, rate)},
	"access":       {"ms", byRun(run.Filled, 1, workload.Spec{RW: "randread", BlockSize: 512, IOSize: 4 << 20}, readMillis)},
	"128k-read":    {"MB/s", byRun(run.Filled, 1, workload.Spec{RW: "read", BlockSize: 128 << 10, IOSize: 1 << 30}, rate)},
	"128k-write":   {"MB/s", byRun(run.Empty, 1, workload.Spec{RW: "write", BlockSize: 128 << 10, IOSize: 1 << 30}, rate)},
	"4k-read":      {"MB/s", byRun(run.Filled, 1, workload.Spec{RW: "randread", BlockSize: 4096, IOSize: 32 << 20}, rate)},
	"4k-write":     {"MB/s", byRun(run.Filled, 1, workload.Spec{RW: "randwrite", BlockSize: 4096, IOSize: 2 << 20}, rate)},
	"rated-life":   {"TB", ratedLife},
	"hybrid-life":  {"TB", hybridLife},
	"drq-read":     {"us", commandToDRQ(media.Read)},
	"drq-write":    {"us", commandToDRQ(media.Write)},

	"span-read":        {"MB/s", readSpan(folded, 32, workload.Spec{RW: "read", BlockSize: 128 << 10}, rate)},
	"span-write":       {"MB/s", byRun(run.Empty, 32, workload.Spec{RW: "write", BlockSize: 128 << 10, IOSize: testSpan}, rate)},
	"iops-read-1":      {"IOPS", readSpan(folded, 1, workload.Spec{RW: "randread", BlockSize: 4096}, iops)},
	"iops-read-32":     {"IOPS", readSpan(folded, 32, workload.Spec{RW: "randread", BlockSize: 4096}, iops)},
	"iops-read-cached": {"IOPS", readSpan(cached, 32, workload.Spec{RW: "randread", BlockSize: 4096}, iops)},
	"iops-write-1":     {"IOPS", byRun(run.Empty, 1, workload.Spec{RW: "randwrite", BlockSize: 4096, Size: testSpan, IOSize: testSpan / 4}, iops)},
	"iops-write-32":    {"IOPS", byRun(run.Empty, 32, workload.Spec{RW: "randwrite", BlockSize: 4096, Size: testSpan, IOSize: testSpan / 4}, iops)},
	"cache-size":       {"GB", byRun(run.Empty, 4, pastTheCache, gigabytesUntilFull)},
	"after-cache":      {"MB/s", byRun(run.Empty, 4, pastTheCache, rateAfterFull)},

	"read-seek-track":    {"ms", seek(media.Read, oneTrack)},
	"read-seek-average":  {"ms", seek(media.Read, anyPair)},
	"read-seek-full":     {"ms", seek(media.Read, fullStroke)},
	"write-seek-track":   {"ms", seek(media.Write, oneTrack)},
	"write-seek-average": {"ms", seek(media.Write, anyPair)},
	"write-seek-full":    {"ms", seek(media.Write, fullStroke)},
	"latency":            {"ms", onRig((*rig).latency)},
	"track-outer":        {"MB/s", onRig(func(r *rig) float64 { return r.trackRate(0) })},
	"track-inner":        {"MB/s", onRig(func(r *rig) float64 { return r.trackRate(r.innermost()) })},
	"rate-ratio":         {"x", onRig(func(r *rig) float64 { return r.trackRate(0) / r.trackRate(r.innermost()) })},
	"power-on":           {"s", onRig(func(r *rig) float64 { return r.Now().Seconds() })},
	"spin-up":            {"s", onRig((*rig).spinUp)},
	"write-all":          {"min", byRun(run.Filled, 2, workload.Spec{RW: "write", BlockSize: 1 << 20}, minutes)},
	"read-all":           {"min", byRun(run.Filled, 2, workload.Spec{RW: "read", BlockSize: 16 << 20}, minutes)},
	"sync-write":         {"ms", byRun(run.Filled, 1, workload.Spec{RW: "write", BlockSize: 4096, IOSize: 200 * 4096}, writeMillis)},

	"replay-read":    {"ms", byReplay(readMillis)},
	"replay-write":   {"ms", byReplay(writeMillis)},
	"replay-demerit": {"ms", byReplay(demeritMillis)},
}

func rate(r *run.Result) float64        { return r.MBPerSecond }
func iops(r *run.Result) float64        { return r.IOPS }
func minutes(r *run.Result) float64     { return r.Seconds / 60 }
func readMillis(r *run.Result) float64  { return r.Latency.Read.Mean / 1000 }
func writeMillis(r *run.Result) float64 { return r.Latency.Write.Mean / 1000 }

// byRun measures with an ordinary run, so that the user can repeat it.
func byRun(state string, depth int, spec workload.Spec, pick func(*run.Result) float64) method {
	return byWorkload(state, run.Workload{Spec: spec, Depth: depth}, pick)
}

func byWorkload(state string, w run.Workload, pick func(*run.Result) float64) method {
	return func(ctx context.Context, s *Subject) (float64, string, error) {
		job := run.Job{Profile: s.profile, Workload: w, Precondition: state, Seed: s.Seed}
		result, err := runJob(ctx, &job)
		if err != nil {
			return 0, "", err
		}
		command := s.command("run") + job.Workload.Flags()
		if state != run.Filled {
			command += " --precondition " + state
		}
		return pick(result), command, nil
	}
}

// fileWrites writes 10 MB files, one after another, until the most worn block reaches its rating.
// Cold storage keeps retention from being the first limit.
func fileWrites(s *Subject) (study endure.Study, command string) {
	w := run.Workload{Spec: workload.Spec{RW: "write", BlockSize: 10 << 20}}
	study = endure.Study{Profile: s.profile, Workload: w, Seed: s.Seed, StorageTemperature: 0, FirstLimitOnly: true}
	return study, s.command("endure") + w.Flags() + " --first-limit --storage-temperature 0"
}

func ratedLife(ctx context.Context, s *Subject) (float64, string, error) {
	study, command := fileWrites(s)
	result, err := study.Run(ctx)
	if err != nil {
		return 0, "", err
	}
	return result.TBW, command, nil
}

// hybridLife is the second life that the same command prints.
func hybridLife(ctx context.Context, s *Subject) (float64, string, error) {
	study, command := fileWrites(s)
	result, err := study.RunRoughly(ctx, profile.Hybrid)
	if err != nil {
		return 0, "", err
	}
	if s.profile.OtherKind() != profile.Hybrid {
		command = "" // it would not print this life
	}
	return result.TBW, command, nil
}
