// Package workload makes the streams of requests that are put to a drive.
package workload

import "github.com/ssdsim/ssdsim/media"

// Request is one request as a workload gives it, before the host driver splits it.
type Request struct {
	Op      media.Op
	FUA     bool
	Sectors uint32
	LBA     media.LBA
	At      media.Time // the earliest issue, from the start of the run; zero is as soon as possible
}

// Source is a stream of requests that lie inside the drive.
type Source interface {
	// Next overwrites r with the next request. It returns io.EOF after the last.
	Next(r *Request) error
}
