package run

import (
	"context"
	"fmt"
	"path/filepath"

	"github.com/ssdsim/ssdsim/internal/trace"
	"github.com/ssdsim/ssdsim/internal/units"
	"github.com/ssdsim/ssdsim/internal/workload"
	"github.com/ssdsim/ssdsim/media"
)

// MaxDepth is the most requests that may be outstanding.
const MaxDepth = 65536

// timedDepth is the host's queue for a trace that is replayed by its timestamps.
const timedDepth = 256

// Workload is the requests that a user has asked for: a trace if Trace is set, and otherwise Spec.
type Workload struct {
	Spec         workload.Spec
	Trace        string
	TraceOptions trace.Options
	Depth        int // 0 is 1, or for a trace its own timing
	Runtime      media.Time
}

// Stream is an open workload.
type Stream struct {
	workload.Source
	Name     string
	Depth    int
	Timed    bool
	Progress func() float64
	Replay   *trace.Replay // if it is a trace
}

// Open makes the requests for a drive of so many sectors.
func (w *Workload) Open(ctx context.Context, sectors, seed uint64) (*Stream, error) {
	if w.Depth < 0 || w.Depth > MaxDepth {
		return nil, fmt.Errorf("--iodepth %d is not between 1 and %d", w.Depth, MaxDepth)
	}
	s := &Stream{Depth: max(w.Depth, 1)}
	if w.Trace == "" {
		spec := w.Spec
		spec.Endless = spec.Endless || w.Runtime > 0 && spec.IOSize == 0
		g, err := workload.New(spec, sectors, seed)
		if err != nil {
			return nil, err
		}
		s.Source, s.Progress = g, g.Progress
		s.Name = fmt.Sprintf("%s, %s blocks, depth %d", spec.RW, units.Size(spec.BlockSize), s.Depth)
		if mixed(spec.RW) {
			s.Name += fmt.Sprintf(", %d%% reads", spec.ReadPercent)
		}
		return s, nil
	}
	options := w.TraceOptions
	s.Name = fmt.Sprintf("%s at depth %d", filepath.Base(w.Trace), s.Depth)
	if w.Depth == 0 {
		options.Timed, s.Timed, s.Depth, s.Name = true, true, timedDepth, filepath.Base(w.Trace)+" by its timestamps"
	}
	var err error
	if s.Replay, err = trace.Open(ctx, w.Trace, sectors, options); err != nil {
		return nil, err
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
