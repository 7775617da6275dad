package powercut

import (
	"cmp"
	"slices"

	"github.com/ssdsim/ssdsim/internal/base/detmath"
	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/media"
)

const inRecovery = "recovery"

// point is an instant to cut at, and the operation that it was drawn from.
type point struct {
	at         media.Time
	start, end media.Time
	where      string
}

// All asks for a cut in every media operation.
const All = -1

// pointSampler chooses cut points among the media operations that it is told of. Unless it takes all, it
// draws evenly from the programs and erases, since those are what a cut can harm.
type pointSampler struct {
	drive  *drive.Drive
	want   int
	keep   func(point) bool // may be nil
	random detmath.Rand

	operations    int
	reads, writes reservoir // the second has the programs and erases
}

// reservoir is an even sample of the points that it has been offered, however many they turn out to be.
type reservoir struct {
	points  []point
	offered uint64
}

func (r *reservoir) offer(p point, size int, random *detmath.Rand) {
	r.offered++
	if size == All || len(r.points) < size {
		r.points = append(r.points, p)
	} else if i := random.Below(r.offered); i < uint64(size) {
		r.points[i] = p
	}
}

// phaseOf names what a drive is issuing an operation for.
func phaseOf(d *drive.Drive, a media.Activity) string {
	switch {
	case d.Host == nil:
		return inRecovery
	case d.Flash != nil:
		return d.Flash.FTL.Phase().String()
	case d.Abstract != nil:
		return "request"
	case a == media.Reading:
		return "disk read"
	}
	return "disk write"
}

func (s *pointSampler) watch(a media.Activity, start, end media.Time) {
	// The instant depends on the operation alone, so that every run of the workload agrees on it.
	random := s.random.Fork(uint64(s.operations))
	s.operations++
	candidate := point{at: drive.Inside(&random, start, end), start: start, end: end, where: phaseOf(s.drive, a)}
	switch {
	case s.keep != nil && !s.keep(candidate):
	case a == media.Reading:
		s.reads.offer(candidate, s.want, &random)
	default:
		s.writes.offer(candidate, s.want, &random)
	}
}

// points returns the choice in order of time.
func (s *pointSampler) points() []point {
	chosen := s.writes.points
	if s.want == All || len(chosen) == 0 {
		chosen = slices.Concat(s.reads.points, s.writes.points)
	}
	if len(chosen) > 0 && s.keep == nil {
		chosen = s.topUp(chosen)
	}
	slices.SortStableFunc(chosen, func(a, b point) int { return cmp.Compare(a.at, b.at) })
	return chosen
}

// topUp makes up for too few operations, by cutting each in turn at another instant.
func (s *pointSampler) topUp(chosen []point) []point {
	random := s.random
	for i := 0; len(chosen) < s.want; i++ {
		again := chosen[i]
		again.at = drive.Inside(&random, again.start, again.end)
		chosen = append(chosen, again)
	}
	return chosen
}
