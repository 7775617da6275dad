// Package media is the seam between a drive's command layer and whatever stores its sectors:
// the one backend interface, with its request, data and time types.
package media

import (
	"errors"
	"math"
	"time"
)

// SectorSize is the size of a logical sector in bytes.
const SectorSize = 512

// LBA is the address of a logical sector.
type LBA uint64

// Time is an instant of simulated time, counted from the drive's first power-on, or a span of it.
type Time = time.Duration

// Never is later than every instant.
const Never Time = math.MaxInt64

// Op is what a request asks for.
type Op uint8

// The operations.
const (
	Read Op = iota
	Write
	Flush
	Trim // counts as a write of zeros
)

func (o Op) String() string { return [...]string{"read", "write", "flush", "trim"}[o] }

// The ways in which a request fails.
var (
	ErrUncorrectable = errors.New("uncorrectable sector")
	ErrReadOnly      = errors.New("the drive is read-only")
)

// Request is one piece of work for a backend. The backend owns it from Submit until Next returns it.
type Request struct {
	Op      Op
	FUA     bool // complete only once the data would survive a power cut
	Tag     uint8
	Sectors uint32
	LBA     LBA
	Data    Data
	At      Time // when the backend may begin
	Bus     *Bus // carries the data; nil for work that stays inside the drive

	Done  Time   // when the request completed
	Err   error  // nil, ErrUncorrectable or ErrReadOnly
	Moved uint32 // sectors served; on an error, the failing sector is LBA+Moved
}

// Backend stores sectors in simulated time. Requests may complete in any order, but each sees the
// data of all that were submitted before it.
type Backend interface {
	// Submit queues a request whose range lies inside the drive. At never decreases between calls.
	Submit(r *Request)
	// Next lets time pass and returns the first request to complete, or nil if none does by until.
	// The caller submits nothing earlier than the instant so reached, unless until was Never.
	Next(until Time) *Request
}

// Activity is the kind of one physical operation on a medium.
type Activity uint8

// The activities. A disk's writes are Programming.
const (
	Reading Activity = iota
	Programming
	Erasing
)

// Probe is told of each physical operation in the order of issue, which is not the order in time.
type Probe func(a Activity, start, end Time)

// Damage counts the operations that a power cut fell inside.
type Damage struct {
	TornPrograms, TornErases int
}
