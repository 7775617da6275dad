package bench

import (
	"fmt"
	"iter"
	"time"

	"github.com/ssdsim/ssdsim/internal/input/workload"
	"github.com/ssdsim/ssdsim/media"
)

// Request is one of a workload's own requests.
type Request struct {
	Op             media.Op // media.Read, Write, Flush or Trim
	Offset, Length int64    // multiples of 512 within the drive, at most 1 GiB long; a flush has neither
	FUA            bool     // the write completes only once it is durable

	// At is when it arrives, from the start of the run; 0 is with the request before. Its latency then
	// includes any wait for a place in the queue. If no request has a time, each is issued as soon as it can be.
	At time.Duration
}

func (r *Request) validate() error {
	switch {
	case r.Op > media.Trim:
		return fmt.Errorf("%d is not an Op: use media.Read, Write, Flush or Trim", uint8(r.Op))
	case r.At < 0:
		return fmt.Errorf("its At, %v, is negative", r.At)
	case r.FUA && r.Op != media.Write:
		return fmt.Errorf("FUA is for a write, not a %v", r.Op)
	case r.Op == media.Flush && (r.Offset != 0 || r.Length != 0):
		return fmt.Errorf("a flush is of the whole drive, but this has Offset %d and Length %d", r.Offset, r.Length)
	case r.Op == media.Flush:
		return nil
	case r.Offset < 0 || r.Offset%media.SectorSize != 0:
		return fmt.Errorf("its Offset, %d, must be a multiple of 512, and not negative", r.Offset)
	case r.Length <= 0 || r.Length > workload.MaxRequestBytes || r.Length%media.SectorSize != 0:
		return fmt.Errorf("its Length, %d, must be a multiple of 512 from 512 to 1 GiB", r.Length)
	}
	return nil
}

// inSectors converts the caller's requests, up to the first that no drive could take.
func inSectors(requests iter.Seq[Request]) iter.Seq2[workload.Request, error] {
	return func(yield func(workload.Request, error) bool) {
		number := 0
		for r := range requests {
			number++
			if err := r.validate(); err != nil {
				yield(workload.Request{}, fmt.Errorf("Workload.Requests: request %d: %w", number, err))
				return
			}
			converted := workload.Request{
				Op: r.Op, FUA: r.FUA, At: r.At,
				LBA: media.LBA(r.Offset / media.SectorSize), Sectors: uint32(r.Length / media.SectorSize),
			}
			if !yield(converted, nil) {
				return
			}
		}
	}
}
