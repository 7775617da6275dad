// Package loop makes a workload go on for the life of a drive: at its own pace, in a smaller space, or on other addresses.
//
// A life can be longer than the simulated clock. So in this package a request's At is not its time, but the
// pause since the request before it.
package loop

import (
	"errors"
	"io"

	"github.com/ssdsim/ssdsim/internal/input/workload"
	"github.com/ssdsim/ssdsim/media"
)

// longestPause leaves room to add two pauses up.
const longestPause = media.Never / 4

// Source gives requests without end, each with the pause before it.
type Source interface {
	Next(r *workload.Request) error
}

// Written returns the bytes that a request writes.
func Written(r *workload.Request) int64 {
	if r.Op != media.Write {
		return 0
	}
	return int64(r.Sectors) * media.SectorSize
}

func pauseOf(nanoseconds float64) media.Time {
	return media.Time(min(nanoseconds, float64(longestPause)))
}

// Repeat reads a source with ordinary times over and over. seam is the pause between two passes.
func Repeat(source workload.Source, rewind func() error, seam media.Time) Source {
	return &repeated{source: source, rewind: rewind, seam: seam}
}

type repeated struct {
	source workload.Source
	rewind func() error
	seam   media.Time
	last   media.Time
}

func (s *repeated) Next(r *workload.Request) error {
	var seam media.Time
	err := s.source.Next(r)
	if errors.Is(err, io.EOF) {
		if err := s.rewind(); err != nil {
			return err
		}
		seam = s.seam
		err = s.source.Next(r)
	}
	at := r.At
	r.At = seam + at - s.last
	s.last = at
	return err
}
