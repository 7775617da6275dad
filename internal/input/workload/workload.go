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

// Jobs is a source made of several jobs, each with its own depth and pace. What it gives next depends
// on the time and on what has completed, so a caller with a drive uses these methods in place of Next.
type Jobs interface {
	Source
	// Begin says that nothing is outstanding, and that the caller's clock is at zero.
	Begin()
	// Take overwrites r with a request to issue now, and returns its job. If none is ready it returns
	// NoJob and the time to ask again, unless a completion comes first. It returns io.EOF after the last.
	Take(now media.Time, r *Request) (job int, wake media.Time, err error)
	// Done says that a request of the job has completed.
	Done(job int)
}

// NoJob is what [Jobs.Take] returns while every job waits.
const NoJob = -1
