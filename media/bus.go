package media

import "github.com/ssdsim/ssdsim/internal/base/timeline"

// Bus is the cable between host and drive, as a backend sees it.
type Bus struct {
	PerSector Time
	// OnBurst, if set, is told of each burst as it is booked.
	OnBurst func(r *Request, sectors uint32, start, end Time)

	line timeline.Timeline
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
