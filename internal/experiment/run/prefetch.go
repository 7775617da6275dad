package run

import (
	"github.com/ssdsim/ssdsim/ftl"
	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/internal/input/workload"
	"github.com/ssdsim/ssdsim/media"
)

const lookAhead = 8

// prefetchingSource reads a few requests ahead and tells the firmware of them, which hides the simulator's own cache misses.
type prefetchingSource struct {
	source      workload.Source
	firmware    *ftl.FTL
	ring        [lookAhead]workload.Request
	read, given uint
	err         error
}

// WithPrefetch returns the same requests, to be served faster by the drive as it is now powered on.
func WithPrefetch(source workload.Source, d *drive.Drive) workload.Source {
	switch source.(type) {
	case *workload.Generator, *workload.Script:
		return Prefetching(source, d)
	}
	return source
}

// Prefetching is [WithPrefetch] for any source whose requests do not depend on what has completed.
func Prefetching(source workload.Source, d *drive.Drive) workload.Source {
	if d.Flash == nil {
		return source
	}
	firmware, ok := d.Flash.FTL.(*ftl.FTL)
	if !ok {
		return source
	}
	return &prefetchingSource{source: source, firmware: firmware}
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
