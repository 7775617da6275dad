package media

// Timeline books a resource that does one thing at a time. It remembers one gap between bookings,
// so that work which is ready early need not wait behind work booked for later.
type Timeline struct {
	free, gapStart, gapEnd Time
}

// Book reserves the resource for length, from notBefore at the earliest, and returns the end.
func (t *Timeline) Book(notBefore, length Time) Time {
	if end := max(notBefore, t.gapStart) + length; end <= t.gapEnd {
		t.gapStart = end
		return end
	}
	if notBefore > t.free {
		t.gapStart, t.gapEnd, t.free = t.free, notBefore, notBefore
	}
	t.free += length
	return t.free
}

// Bus is the cable between host and drive, as a backend sees it.
type Bus struct {
	PerSector Time
	// OnBurst, if set, is told of each burst as it is booked.
	OnBurst func(r *Request, sectors uint32, start, end Time)

	line Timeline
}

// Transfer books a burst of the request's data on its bus and returns when the last sector has crossed.
func (r *Request) Transfer(sectors uint32, notBefore Time) Time {
	b := r.Bus
	if b == nil {
		return notBefore
	}
	length := Time(sectors) * b.PerSector
	end := b.line.Book(notBefore, length)
	if b.OnBurst != nil {
		b.OnBurst(r, sectors, end-length, end)
	}
	return end
}
