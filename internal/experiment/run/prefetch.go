package run

import (
	"github.com/ssdsim/ssdsim/ftl"
	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/internal/input/workload"
	"github.com/ssdsim/ssdsim/media"
)

// The sources here read a few requests ahead and tell the firmware of them, which hides the simulator's own cache misses.

// WithPrefetch returns the same requests, to be served faster by the drive as it is now powered on.
// Of a generated workload it may draw some dozens that it never gives.
func WithPrefetch(source workload.Source, d *drive.Drive) workload.Source {
	switch source.(type) {
	case *workload.Generator, *workload.Script:
		if firmware := pageMapped(d); firmware != nil {
			return &batchingSource{source: source, firmware: firmware}
		}
	}
	return source
}

// Prefetching is [WithPrefetch] for any source whose requests do not depend on what has completed.
func Prefetching(source workload.Source, d *drive.Drive) workload.Source {
	if firmware := pageMapped(d); firmware != nil {
		return &prefetchingSource{source: source, firmware: firmware}
	}
	return source
}

// pageMapped returns the drive's firmware if it is the page-mapped one, and otherwise nil.
func pageMapped(d *drive.Drive) *ftl.FTL {
	if d.Flash == nil {
		return nil
	}
	firmware, _ := d.Flash.FTL.(*ftl.FTL)
	return firmware
}

// A source may count what it has given, so a change of lookAhead can change results.
const lookAhead = 8

// prefetchingSource takes a request from its source for each that it gives.
type prefetchingSource struct {
	source      workload.Source
	firmware    *ftl.FTL
	ring        [lookAhead]workload.Request
	read, given uint
	err         error
}

func (s *prefetchingSource) Next(r *workload.Request) error {
	for s.read-s.given < lookAhead && s.err == nil {
		next := &s.ring[s.read%lookAhead]
		s.err = s.source.Next(next)
		if s.err == nil {
			s.read++
			s.firmware.Prefetch(next.LBA, next.Op == media.Read)
		}
	}
	if s.given == s.read {
		return s.err
	}
	*r = s.ring[s.given%lookAhead]
	s.given++
	return nil
}

// batchLookAhead is far enough for every step of a prefetch.
const batchLookAhead = 16

// batchingSource takes requests from its source in batches.
type batchingSource struct {
	source    workload.Source
	firmware  *ftl.FTL
	next, end int   // in the batch
	err       error // that follows it
	batch     [4 * batchLookAhead]workload.Request
}

func (s *batchingSource) Next(r *workload.Request) error {
	i := s.next
	if i+batchLookAhead >= s.end {
		return s.nextNearEnd(r)
	}
	coming := &s.batch[i+batchLookAhead]
	s.next++
	*r = s.batch[i]
	s.firmware.Prefetch(coming.LBA, coming.Op == media.Read)
	return nil
}

// nextNearEnd fills the batch again or, once the source has ended, gives what is left of it.
func (s *batchingSource) nextNearEnd(r *workload.Request) error {
	if s.err == nil {
		kept := copy(s.batch[:], s.batch[s.next:s.end])
		added, err := workload.Fill(s.source, s.batch[kept:])
		s.next, s.end = 0, kept+added
		s.err = err
		return s.Next(r)
	}
	if s.next == s.end {
		return s.err
	}
	*r = s.batch[s.next]
	s.next++
	return nil
}
