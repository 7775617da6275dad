package run

import (
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"strings"

	"github.com/ssdsim/ssdsim/internal/input/fio"
	"github.com/ssdsim/ssdsim/internal/input/workload"
)

// IsJobFile reports whether the workload is a fio job file: a name that is not built in.
func (w *Workload) IsJobFile() bool {
	return w.Trace == "" && w.Named != "" && !workload.IsBuiltIn(w.Named)
}

// ReadJobFile keeps the text of the job file, if there is one, so that every later Open sees the same.
func (w *Workload) ReadJobFile() (err error) {
	if !w.IsJobFile() || w.JobText != "" {
		return nil
	}
	if w.JobText, err = fio.Read(w.Named); errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("--workload %q is not one of %s, nor a fio job file that exists", w.Named, strings.Join(workload.Names(), ", "))
	}
	return err
}

// openJobFile takes a copy, since streams are opened in parallel.
func openJobFile(w Workload, sectors, seed uint64) (*Stream, error) {
	if err := w.ReadJobFile(); err != nil {
		return nil, err
	}
	if w.Depth != 0 || w.Spec.Offset != 0 || w.Spec.Size != 0 {
		return nil, fmt.Errorf("--iodepth, --offset and --size do not apply to a job file: set them in %s, or bound it with --io-size or --runtime", w.Named)
	}
	jobs, err := fio.Open(w.Named, w.JobText, fio.Setup{
		Sectors: sectors, Seed: seed, Limit: uint64(w.Spec.IOSize), Loop: w.Spec.Endless, Scale: w.JobScale,
	})
	if err != nil {
		return nil, err
	}
	s := &Stream{Source: jobs, Jobs: jobs, Label: filepath.Base(w.Named), Depth: jobs.Depth, Progress: jobs.Progress}
	s.Name = fmt.Sprintf("%s, depth %d", s.Label, s.Depth)
	if jobs.Jobs() > 1 {
		s.Name = fmt.Sprintf("%s, %d jobs, depth up to %d", s.Label, jobs.Jobs(), s.Depth)
	}
	return s, nil
}

// Warnings returns the ways in which a job file is not run as written.
func (s *Stream) Warnings() []string {
	if s.Jobs == nil {
		return nil
	}
	return s.Jobs.Warnings
}
