package media

import "github.com/ssdsim/ssdsim/internal/base/timeline"

// Bus is the cable between host and drive, as a backend sees it.
type Bus struct {
	PerSector Time
	// OnBurst, if set, is told of each burst as it is booked.
	OnBurst func(r *Request, sectors uint32, start, end Time)

	line timeline.Priority
}

// Transfer books a burst of the request's data on its bus and returns when the last sector has crossed.
func (r *Request) Transfer(sectors uint32, notBefore Time) Time {
	return r.transfer(sectors, notBefore, false)
}

// TransferFirst is Transfer for a read, whose data need not wait for that of writes which have no room in the drive yet.
func (r *Request) TransferFirst(sectors uint32, notBefore Time) Time {
	return r.transfer(sectors, notBefore, true)
}

func (r *Request) transfer(sectors uint32, notBefore Time, first bool) (end Time) {
	b := r.Bus
	if b == nil {
		return notBefore
	}
	length := Time(sectors) * b.PerSector
	if first {
		end = b.line.BookFirst(notBefore, length)
	} else {
		end = b.line.Book(notBefore, length)
	}
	if b.OnBurst != nil {
		b.OnBurst(r, sectors, end-length, end)
	}
	return end
}
