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

// What a pattern has unless the user says otherwise.
const (
	DefaultPattern     = "read"
	DefaultBlockSize   = 4096
	DefaultReadPercent = 50
)

// Workload is the requests that a user has asked for: a Go program's if Requests is set, a trace if
// Trace is, a job file or a preset within the region of Spec if Named is, and otherwise Spec.
type Workload struct {
	Spec         workload.Spec
	Named        string  // a preset, flashbench with its options, or the path of a fio job file
	JobText      string  // the job file, once it has been read
	JobScale     float64 // see fio.Setup
	Trace        string
	TraceOptions trace.Options // of which Speed applies to Requests too
	Requests     *Iterator
	Wrap         bool // move those of Requests that lie beyond the drive into it, as a trace's always are
	Depth        int  // 0 is 1, or for requests with times their own timing
	Runtime      media.Time
}

// Recorded reports whether the requests are a fixed list, which does not adapt to the drive or the seed.
func (w *Workload) Recorded() bool { return w.Trace != "" || w.Requests != nil }

// Stream is an open workload.
type Stream struct {
	workload.Source
	Name     string // with how it is issued
	Label    string // without
	Depth    int
	Timed    bool
	Progress func() float64
	Rewind   func() error  // starts another pass, if the workload is recorded
	Jobs     *fio.Source   // if it is a job file
	Replay   *trace.Replay // if it is a trace

	Flashbench *workload.Flashbench // if it is that pattern

	release func()
}

// Open makes the requests for a drive of so many sectors.
func (w *Workload) Open(ctx context.Context, sectors, seed uint64) (*Stream, error) {
	if w.Depth < 0 || w.Depth > MaxDepth {
		return nil, fmt.Errorf("--iodepth %d is not between 1 and %d", w.Depth, MaxDepth)
	}
	spec := w.Spec
	if w.Runtime > 0 && spec.IOSize == 0 {
		spec.Endless = true
	}
	switch {
	case w.Requests != nil:
		return w.openIterator(sectors)
	case w.Trace != "":
		return w.openTrace(ctx, sectors)
	case w.IsJobFile():
		return openJobFile(*w, sectors, seed)
	case workload.IsFlashbench(w.Named):
		return w.openFlashbench(spec, sectors)
	case w.Named != "":
		return w.openPreset(spec, sectors, seed)
	}
	return w.openPattern(spec, sectors, seed)
}

func (w *Workload) openPreset(spec workload.Spec, sectors, seed uint64) (*Stream, error) {
	preset, _ := workload.FindPreset(w.Named)
	script, err := preset.Open(spec, sectors, seed)
	if err != nil {
		return nil, err
	}
	s := &Stream{Source: script, Progress: script.Progress, Label: preset.Name, Depth: cmp.Or(w.Depth, preset.Depth)}
	s.Name = fmt.Sprintf("%s, depth %d", s.Label, s.Depth)
	return s, nil
}

func (w *Workload) openFlashbench(spec workload.Spec, sectors uint64) (*Stream, error) {
	pattern, err := workload.ParseFlashbench(w.Named)
	if err != nil {
		return nil, err
	}
	source, err := pattern.Open(spec, sectors)
	if err != nil {
		return nil, err
	}
	s := &Stream{Source: source, Flashbench: &pattern, Progress: source.Progress, Label: pattern.String(), Depth: max(w.Depth, 1)}
	s.Name = fmt.Sprintf("%s, depth %d", s.Label, s.Depth)
	return s, nil
}

func (w *Workload) openPattern(spec workload.Spec, sectors, seed uint64) (*Stream, error) {
	generator, err := workload.New(spec, sectors, seed)
	if err != nil {
		return nil, err
	}
	s := &Stream{Source: generator, Progress: generator.Progress, Depth: max(w.Depth, 1)}
	s.Label = fmt.Sprintf("%s, %s blocks", spec.RW, units.Size(spec.BlockSize))
	if mixed(spec.RW) {
		s.Label += fmt.Sprintf(", %d%% reads", spec.ReadPercent)
	}
	s.Name = fmt.Sprintf("%s, depth %d", s.Label, s.Depth)
	return s, nil
}

func (w *Workload) openTrace(ctx context.Context, sectors uint64) (*Stream, error) {
	options := w.TraceOptions
	options.Timed = w.Depth == 0
	replay, err := trace.Open(ctx, w.Trace, sectors, options)
	if err != nil {
		return nil, err
	}
	s := &Stream{
		Source: replay, Replay: replay, Progress: replay.Progress, Rewind: replay.Rewind,
		Label:   filepath.Base(trace.Name(w.Trace)),
		Timed:   options.Timed && !replay.Notes().Untimed,
		release: func() { _ = replay.Close() }, // it was only read
	}
	s.setRecordedDepth(w.Depth)
	if s.Timed && replay.HasMeasuredTimes() {
		s.Source = replay.ClosedLoop()
		s.Depth = 1
		s.Name = s.Label + " by its think times"
	}
	return s, nil
}

// setRecordedDepth gives a recorded stream the depth that was asked for, or its default, and its name.
func (s *Stream) setRecordedDepth(asked int) {
	if s.Timed {
		s.Depth = cmp.Or(asked, timedDepth)
		s.Name = s.Label + " by its timestamps"
		return
	}
	s.Depth = max(asked, 1)
	s.Name = fmt.Sprintf("%s at depth %d", s.Label, s.Depth)
}

// Close releases the stream's file or iterator, if it has one.
func (s *Stream) Close() {
	if s.release != nil {
		s.release()
	}
}
