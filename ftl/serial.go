package ftl

import (
	"slices"

	"github.com/ssdsim/ssdsim/media"
)

// serials numbers the host's pages, without a gap from one mount to the next, so that a mount can order them and see if one is missing.
type serials struct {
	next        uint64
	uncommitted []logPosition // of the numbered pages that no commit covers yet

	flushed serialFlush   // the latest flush that had ended when some page was begun
	flushes []serialFlush // the later ones
}

// serialFlush says that the pages below a serial number are safe from a time on.
type serialFlush struct {
	below uint64
	done  media.Time
}

// nextSeq returns the Seq of the next host page, whose program does not begin before at.
func (s *serials) nextSeq(at media.Time) uint64 {
	ended := 0
	for ended < len(s.flushes) && s.flushes[ended].done <= at {
		s.flushed = s.flushes[ended]
		ended++
	}
	if ended > 0 {
		s.flushes = slices.Delete(s.flushes, 0, ended)
	}
	if at < s.flushed.done {
		return hostSeq(s.next, 0) // this page may overtake the flushed ones, and so proves nothing
	}
	return hostSeq(s.next, s.flushed.below)
}

// take gives the next number to the page at a position of the log.
func (s *serials) take(position logPosition) {
	s.next++
	s.uncommitted = append(s.uncommitted, position)
}

func (s *serials) noteFlush(done media.Time) {
	if n := len(s.flushes); n == 0 || s.flushes[n-1].below < s.next {
		s.flushes = append(s.flushes, serialFlush{below: s.next, done: done})
	}
}

// firstAfter forgets the pages that a commit up to a position covers, and returns the number of the first that is left.
func (s *serials) firstAfter(end logPosition) uint64 {
	committed, _ := slices.BinarySearch(s.uncommitted, end)
	s.uncommitted = slices.Delete(s.uncommitted, 0, committed)
	return s.next - uint64(len(s.uncommitted))
}
