package media

import "github.com/ssdsim/ssdsim/internal/base/timeline"

// Bus is the cable between host and drive, as a backend sees it.
type Bus struct {
	PerSector Time
	// PerWrittenSector takes its place in a write, if it is longer.
	PerWrittenSector Time
	// OnBurst, if set, is told of each burst as it is booked.
	OnBurst func(r *Request, sectors uint32, start, end Time)

	line timeline.Priority
}

// Transfer books a burst of the request's data on its bus and returns when the last sector has crossed.
func (r *Request) Transfer(sectors uint32, notBefore Time) Time {
	b := r.Bus
	if b == nil {
		return notBefore
	}
	return b.announce(r, sectors, b.line.Book(notBefore, b.burstTime(r, sectors)))
}

// TransferFirst is Transfer for a read, whose data need not wait for that of writes which have no room in the drive yet.
func (r *Request) TransferFirst(sectors uint32, notBefore Time) Time {
	b := r.Bus
	if b == nil {
		return notBefore
	}
	return b.announce(r, sectors, b.line.BookFirst(notBefore, b.burstTime(r, sectors)))
}

func (b *Bus) burstTime(r *Request, sectors uint32) Time {
	if r.Op == Write {
		return Time(sectors) * max(b.PerSector, b.PerWrittenSector)
	}
	return Time(sectors) * b.PerSector
}

func (b *Bus) announce(r *Request, sectors uint32, end Time) Time {
	if b.OnBurst != nil {
		b.OnBurst(r, sectors, end-b.burstTime(r, sectors), end)
	}
	return end
}
