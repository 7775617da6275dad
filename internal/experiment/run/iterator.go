package run

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"iter"
	"slices"
	"sync"

	"github.com/ssdsim/ssdsim/internal/input/trace"
	"github.com/ssdsim/ssdsim/internal/input/workload"
	"github.com/ssdsim/ssdsim/media"
)

// iteratorBatch is how many requests are taken from an iterator at a time. Each visit to it costs two
// switches of goroutine, which for a single request would be as dear as simulating it.
const iteratorBatch = 1024

// The errors here can reach only a Go program, so they use the names of package bench.
var (
	errNoRequests = errors.New("Workload.Requests yields no request")
	errUnsteady   = errors.New("Workload.Requests yielded other requests when it was started again; " +
		"it must keep all its state, such as a random generator, inside the function")
)

// Iterator is the requests of a Go program. Any number of streams may read it at once, each from its start.
type Iterator struct {
	requests iter.Seq2[workload.Request, error]

	mu      sync.Mutex
	opening []workload.Request // the first batch of the first pass, with which every other pass must begin
}

// NewIterator takes a sequence whose first error ends it. A time of zero stands for that of the request before.
func NewIterator(requests iter.Seq2[workload.Request, error]) *Iterator {
	return &Iterator{requests: requests}
}

// batches yields the requests in groups, of which each is valid until the next. An error follows its group.
func (it *Iterator) batches(yield func([]workload.Request, error) bool) {
	batch := make([]workload.Request, 0, iteratorBatch)
	for r, err := range it.requests {
		if err != nil {
			yield(batch, err)
			return
		}
		batch = append(batch, r)
		if len(batch) < iteratorBatch {
			continue
		}
		if !yield(batch, nil) {
			return
		}
		batch = batch[:0]
	}
	yield(batch, io.EOF)
}

// iteratorSource is one stream's place in an [Iterator].
type iteratorSource struct {
	iterator    *Iterator
	sectors     uint64 // of the drive
	wrap, timed bool
	speed       float64
	limit       uint64 // the sectors after which it ends; 0 is none

	pull   func() ([]workload.Request, error, bool)
	stop   func()
	batch  []workload.Request // what is left of the current one
	ending error              // that follows the batch

	given      uint64     // requests of this pass
	moved      uint64     // sectors of all passes
	arrival    media.Time // the latest of this pass, as the iterator gave it
	start, now media.Time // of this pass and of its latest request, on the run's clock
}

func (w *Workload) openIterator(sectors uint64) (*Stream, error) {
	source := &iteratorSource{
		iterator: w.Requests, sectors: sectors, wrap: w.Wrap,
		speed: cmp.Or(w.TraceOptions.Speed, 1),
		limit: (uint64(w.Spec.IOSize) + media.SectorSize - 1) / media.SectorSize,
		stop:  func() {},
	}
	if err := source.restart(); err != nil {
		source.close()
		return nil, err
	}
	source.timed = slices.ContainsFunc(source.batch, func(r workload.Request) bool { return r.At != 0 })
	s := &Stream{
		Source: source, Label: "a Go iterator", Timed: source.timed, Rewind: source.restart, release: source.close,
		Progress: func() float64 { return 0 }, // its length is not known
	}
	s.setRecordedDepth(w.Depth)
	return s, nil
}

// restart begins a pass, whose times carry on from the last request given.
func (s *iteratorSource) restart() error {
	s.stop()
	s.given, s.arrival = 0, 0
	s.start = s.now

	// Passes begin one at a time, so that an iterator which shares state is found out before they race for it.
	it := s.iterator
	it.mu.Lock()
	defer it.mu.Unlock()
	s.pull, s.stop = iter.Pull2(it.batches)
	s.batch, s.ending, _ = s.pull()
	switch {
	case s.ending != nil && !errors.Is(s.ending, io.EOF):
		return s.ending
	case it.opening == nil && len(s.batch) == 0:
		return errNoRequests
	case it.opening == nil:
		it.opening = slices.Clone(s.batch)
	case !slices.Equal(s.batch, it.opening):
		return errUnsteady
	}
	return nil
}

func (s *iteratorSource) close() { s.stop() }

// Next implements [workload.Source].
func (s *iteratorSource) Next(r *workload.Request) error {
	if s.limit > 0 && s.moved >= s.limit {
		return io.EOF
	}
	for len(s.batch) == 0 {
		if s.ending != nil {
			return s.ending
		}
		s.batch, s.ending, _ = s.pull()
	}
	*r = s.batch[0]
	s.batch = s.batch[1:]
	s.given++
	s.moved += uint64(r.Sectors)

	err := s.place(r)
	if err == nil {
		err = s.schedule(r)
	}
	if err != nil {
		return fmt.Errorf("Workload.Requests: request %d: %w", s.given, err)
	}
	return nil
}

// place makes sure that a request lies inside the drive.
func (s *iteratorSource) place(r *workload.Request) error {
	first, count := uint64(r.LBA), uint64(r.Sectors)
	if first+count <= s.sectors {
		return nil
	}
	if !s.wrap {
		return fmt.Errorf("its Offset %d and Length %d reach past the %d bytes of the drive that the workload may use",
			first*media.SectorSize, count*media.SectorSize, s.sectors*media.SectorSize)
	}
	count = min(count, s.sectors)
	r.LBA = media.LBA(trace.Wrap(first, count, s.sectors))
	r.Sectors = uint32(count)
	return nil
}

// schedule turns a request's arrival into a time on the run's clock.
func (s *iteratorSource) schedule(r *workload.Request) error {
	switch {
	case r.At == 0:
	case !s.timed:
		return fmt.Errorf("it has an arrival time, but none of the first %d requests has", iteratorBatch)
	case r.At < s.arrival:
		return fmt.Errorf("its At, %v, is earlier than that of a request before it, %v", r.At, s.arrival)
	default:
		s.arrival = r.At
		s.now = s.start + s.scaled(r.At)
	}
	r.At = s.now
	return nil
}

// scaled applies the speed. It stops just past the end of the simulated clock, which the pump reports.
func (s *iteratorSource) scaled(t media.Time) media.Time {
	const pastTheEnd = media.Never/2 + 1
	if s.speed != 1 {
		t = media.Time(min(float64(t)/s.speed, float64(pastTheEnd)))
	}
	return min(t, pastTheEnd-s.start)
}
