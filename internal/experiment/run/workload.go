package run

import (
	"cmp"
	"context"
	"fmt"
	"path/filepath"

	"github.com/ssdsim/ssdsim/internal/input/fio"
	"github.com/ssdsim/ssdsim/internal/input/trace"
	"github.com/ssdsim/ssdsim/internal/input/units"
	"github.com/ssdsim/ssdsim/internal/input/workload"
	"github.com/ssdsim/ssdsim/media"
)

// MaxDepth is the most requests that may be outstanding.
const MaxDepth = 65536

// timedDepth is the host's queue for a trace that is replayed by its timestamps.
const timedDepth = 256

// Workload is the requests that a user has asked for: a trace if Trace is set, a preset within
// the region of Spec if Named is, and otherwise Spec.
type Workload struct {
	Spec         workload.Spec
	Named        string  // a preset, or the path of a fio job file
	JobText      string  // the job file, once it has been read
	JobScale     float64 // see fio.Setup
	Trace        string
	TraceOptions trace.Options
	Depth        int // 0 is 1, or for a trace its own timing
	Runtime      media.Time
}

// Stream is an open workload.
type Stream struct {
	workload.Source
	Name     string // with how it is issued
	Label    string // without
	Depth    int
	Timed    bool
	Progress func() float64
	Jobs     *fio.Source   // if it is a job file
	Replay   *trace.Replay // if it is a trace
}

// Open makes the requests for a drive of so many sectors.
func (w *Workload) Open(ctx context.Context, sectors, seed uint64) (*Stream, error) {
	if w.Depth < 0 || w.Depth > MaxDepth {
		return nil, fmt.Errorf("--iodepth %d is not between 1 and %d", w.Depth, MaxDepth)
	}
	spec := w.Spec
	spec.Endless = spec.Endless || w.Runtime > 0 && spec.IOSize == 0
	s := &Stream{Depth: max(w.Depth, 1)}
	switch {
	case w.Trace != "":
		return w.openTrace(ctx, sectors)
	case w.IsJobFile():
		return openJobFile(*w, sectors, seed)
	case w.Named != "":
		preset, _ := workload.FindPreset(w.Named)
		script, err := preset.Open(spec, sectors, seed)
		if err != nil {
			return nil, err
		}
		s.Source, s.Progress, s.Label, s.Depth = script, script.Progress, preset.Name, cmp.Or(w.Depth, preset.Depth)
	default:
		g, err := workload.New(spec, sectors, seed)
		if err != nil {
			return nil, err
		}
		s.Source, s.Progress, s.Label = g, g.Progress, fmt.Sprintf("%s, %s blocks", spec.RW, units.Size(spec.BlockSize))
		if mixed(spec.RW) {
			s.Label += fmt.Sprintf(", %d%% reads", spec.ReadPercent)
		}
	}
	s.Name = fmt.Sprintf("%s, depth %d", s.Label, s.Depth)
	return s, nil
}

func (w *Workload) openTrace(ctx context.Context, sectors uint64) (s *Stream, err error) {
	s = &Stream{Label: filepath.Base(trace.Name(w.Trace)), Depth: cmp.Or(w.Depth, timedDepth), Timed: w.Depth == 0}
	options := w.TraceOptions
	if options.Timed, s.Name = s.Timed, fmt.Sprintf("%s at depth %d", s.Label, s.Depth); s.Timed {
		s.Name = s.Label + " by its timestamps"
	}
	if s.Replay, err = trace.Open(ctx, w.Trace, sectors, options); err != nil {
		return nil, err
	}
	if s.Replay.Notes().Untimed {
		s.Depth, s.Timed, s.Name = 1, false, s.Label+" at depth 1"
	}
	s.Source, s.Progress = s.Replay, s.Replay.Progress
	return s, nil
}

// Close releases the stream's file, if it has one.
func (s *Stream) Close() {
	if s.Replay != nil {
		_ = s.Replay.Close() // it was only read
	}
}
