package validate

import (
	"context"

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
	"4k-write":     {"MB/s", byRun(run.Filled, 1, workload.Spec{RW: "randwrite", BlockSize: 4096, IOSize: 512 << 10}, rate)},
	"rated-life":   {"TB", ratedLife},
	"drq-read":     {"us", commandToDRQ(media.Read)},
	"drq-write":    {"us", commandToDRQ(media.Write)},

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
func minutes(r *run.Result) float64     { return r.Seconds / 60 }
func readMillis(r *run.Result) float64  { return r.Latency.Read.Mean / 1000 }
func writeMillis(r *run.Result) float64 { return r.Latency.Write.Mean / 1000 }

// byRun measures with an ordinary run, so that the user can repeat it.
func byRun(state string, depth int, spec workload.Spec, pick func(*run.Result) float64) method {
	return func(ctx context.Context, s *Subject) (float64, string, error) {
		job := run.Job{Profile: s.profile, Workload: run.Workload{Spec: spec, Depth: depth}, Precondition: state, Seed: s.Seed}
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

// ratedLife writes 10 MB files, one after another, until the most worn block reaches its rating.
// Cold storage keeps retention from being the first limit.
func ratedLife(ctx context.Context, s *Subject) (float64, string, error) {
	w := run.Workload{Spec: workload.Spec{RW: "write", BlockSize: 10 << 20}}
	study := endure.Study{Profile: s.profile, Workload: w, Seed: s.Seed, StorageTemperature: 0, FirstLimitOnly: true}
	result, err := study.Run(ctx)
	if err != nil {
		return 0, "", err
	}
	return result.TBW, s.command("endure") + w.Flags() + " --first-limit --storage-temperature 0", nil
}
