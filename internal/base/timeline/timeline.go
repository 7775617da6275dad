// Package timeline keeps the busy time of a bus or a channel.
package timeline

import "time"

// Timeline books a resource that does one thing at a time. It remembers one gap between bookings,
// so that work which is ready early need not wait behind work booked for later.
type Timeline struct {
	free, gapStart, gapEnd time.Duration
}

// Book reserves the resource for length, from notBefore at the earliest, and returns the end.
func (t *Timeline) Book(notBefore, length time.Duration) time.Duration {
	if end := max(notBefore, t.gapStart) + length; end <= t.gapEnd {
		t.gapStart = end
		return end
	}
	if notBefore > t.free {
		t.gapStart, t.gapEnd = t.free, notBefore // the newest gap replaces the one before
		t.free = notBefore
	}
	t.free += length
	return t.free
}

// Priority is a Timeline on which some work goes ahead of what is booked.
type Priority struct {
	Timeline
	first    Timeline      // of that work alone
	firstEnd time.Duration // of the last such work that had nothing to pass
}

// BookFirst is Book for work that waits only for its own kind. What it passes keeps the times that it
// was given; the line is taken for as long after that, so that it never does more than it can.
func (p *Priority) BookFirst(notBefore, length time.Duration) time.Duration {
	if p.free == p.firstEnd || p.free <= notBefore+length {
		end := p.Book(notBefore, length)
		p.firstEnd = p.free
		return p.first.Book(end-length, length)
	}
	end := p.first.Book(notBefore, length)
	p.Book(end-length, length)
	return end
}
