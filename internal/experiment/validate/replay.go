package validate

import (
	"context"
	"fmt"
	"path/filepath"

	"github.com/ssdsim/ssdsim/examples/disks"
	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
)

// measuredDisk is a disk that has a trace with measured times, which is not part of the project.
type measuredDisk struct {
	name, model         string
	readMean, writeMean float64 // of the trace, in ms
	peerDemerit         float64 // DiskSim 4.0's, as its valid/runvalid lists it
}

var measuredDisks = []measuredDisk{
	{"atlas10k", "QUANTUM ATLAS 10K", 5.463, 0.888, 0.268},
	{"ibm18es", "IBM DNES-309170W", 7.613, 0.731, 0.135},
	{"cheetah9LP", "SEAGATE ST39102LW", 5.804, 1.308, 0.107},
	{"barracuda", "SEAGATE ST32171W", 9.270, 1.696, 0.349},
}

// demeritMargin is by how many ms a demerit may exceed DiskSim's.
const demeritMargin = 0.15

// traceFolder returns "" if the user has given no samples.
func traceFolder() string { return samplePath(traceSamples) }

// diskSubjects returns the disks of examples/disks.
func diskSubjects(seed uint64) ([]Subject, error) {
	var subjects []Subject
	for _, d := range measuredDisks {
		file := d.name + ".toml"
		text, err := disks.Profiles.ReadFile(file)
		if err != nil {
			return nil, err
		}
		s := Subject{Name: "examples/disks/" + file, Seed: seed, optional: true}
		if s.profile, err = profile.Parse(s.Name, text); err != nil {
			return nil, err
		}
		subjects = append(subjects, s)
	}
	return subjects, nil
}

// measuredDiskOf returns nil for any other drive.
func measuredDiskOf(p *profile.Profile) *measuredDisk {
	for i, d := range measuredDisks {
		if d.model == p.ATA.Model {
			return &measuredDisks[i]
		}
	}
	return nil
}

func (d *measuredDisk) figures() ([]figure, error) {
	if traceFolder() == "" {
		return nil, fmt.Errorf("%s is held against a trace: set SSDSIM_SAMPLES to a folder that has measured/disks/%[1]s.trace", d.name)
	}
	return []figure{
		{Name: "mean read of the trace", Method: "replay-read", Kind: Predicted, published: []float64{d.readMean}},
		{Name: "mean write of the trace", Method: "replay-write", Kind: Predicted, published: []float64{d.writeMean}},
		{
			Name: "demerit, up to DiskSim's", Method: "replay-demerit", Kind: Predicted,
			published: []float64{0, d.peerDemerit}, Tolerance: demeritMargin / d.peerDemerit,
		},
	}, nil
}

func demeritMillis(r *run.Result) float64 { return r.Measured.Demerit }

// byReplay measures with the trace of a measured disk.
func byReplay(pick func(*run.Result) float64) method {
	return func(ctx context.Context, s *Subject) (float64, string, error) {
		path := filepath.Join(traceFolder(), measuredDiskOf(s.profile).name+".trace")
		job := run.Job{Profile: s.profile, Workload: run.Workload{Trace: path}, Precondition: run.Filled, Seed: s.Seed}
		result, err := runJob(ctx, &job)
		switch {
		case err != nil:
			return 0, "", err
		case result.Measured == nil:
			return 0, "", fmt.Errorf("%s has no measured times", path)
		}
		return pick(result), s.command("run") + job.Workload.Flags(), nil
	}
}
