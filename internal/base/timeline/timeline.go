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
