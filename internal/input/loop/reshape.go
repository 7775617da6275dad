package loop

import (
	"slices"

	"github.com/ssdsim/ssdsim/internal/input/workload"
	"github.com/ssdsim/ssdsim/media"
)

// These change how a host sends its writes. None changes the bytes that it writes, or its rate.

// FewerFlushes keeps one in n of a source's flushes and forced writes.
func FewerFlushes(source Source, n int) Source { return &thinned{source: source, n: n} }

type thinned struct {
	source     Source
	n, flushes int
}

func (s *thinned) Next(r *workload.Request) error {
	var pause media.Time
	for {
		if err := s.source.Next(r); err != nil {
			return err
		}
		r.At = min(r.At+pause, longestPause)
		if r.Op != media.Flush && !r.FUA {
			return nil
		}
		s.flushes++
		if s.flushes%s.n == 0 {
			return nil
		}
		if r.FUA {
			r.FUA = false
			return nil
		}
		pause = r.At
	}
}

// Shift moves every request down by some sectors, as moving its partition would.
func Shift(source Source, sectors uint64) Source { return shifted{source, media.LBA(sectors)} }

type shifted struct {
	source Source
	by     media.LBA
}

func (s shifted) Next(r *workload.Request) error {
	err := s.source.Next(r)
	r.LBA -= min(r.LBA, s.by)
	return err
}

// mostBatched is the requests that end a batch however little they write.
const mostBatched = 1 << 16

// Batch holds requests back until they write so many bytes, and then sends them together. Writes that carry on from each
// other become one, and all the flushes become one at the end.
func Batch(source Source, bytes int64) Source { return &batched{source: source, bytes: bytes} }

type batched struct {
	source Source
	bytes  int64
	batch  []workload.Request
	next   int
}

func (s *batched) Next(r *workload.Request) error {
	for s.next == len(s.batch) {
		if err := s.gather(); err != nil {
			return err
		}
	}
	*r = s.batch[s.next]
	s.next++
	return nil
}

func (s *batched) gather() error {
	s.batch = s.batch[:0]
	s.next = 0
	var (
		pause   media.Time
		written int64
		flushes bool
	)
	for n := 0; written < s.bytes && n < mostBatched; n++ {
		var r workload.Request
		if err := s.source.Next(&r); err != nil {
			return err
		}
		pause = min(pause+r.At, longestPause)
		written += Written(&r)
		flushes = flushes || r.Op == media.Flush || r.FUA
		if r.Op != media.Flush {
			s.add(workload.Request{Op: r.Op, LBA: r.LBA, Sectors: r.Sectors})
		}
	}
	if flushes {
		s.batch = append(s.batch, workload.Request{Op: media.Flush})
	}
	s.batch[0].At = pause
	return nil
}

// add joins a write to a recent one that it carries on from. It never passes a trim.
func (s *batched) add(r workload.Request) {
	const recent = 32
	if r.Op == media.Write {
		open := s.batch[max(len(s.batch)-recent, 0):]
		for i := range slices.Backward(open) {
			if open[i].Op == media.Trim {
				break
			}
			if open[i].Op == media.Write && continues(&open[i], &r) && Written(&open[i])+Written(&r) <= workload.MaxRequestBytes {
				open[i].Sectors += r.Sectors
				return
			}
		}
	}
	s.batch = append(s.batch, r)
}
