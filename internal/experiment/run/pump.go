package run

import (
	"cmp"
	"context"
	"errors"
	"io"

	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/internal/device/host"
	"github.com/ssdsim/ssdsim/internal/input/workload"
	"github.com/ssdsim/ssdsim/media"
)

// Pump keeps a drive supplied with a source's requests.
type Pump struct {
	Drive  *drive.Drive
	Source workload.Source
	Depth  int
	// Timed measures latency from a request's own time, and so counts any wait for a place in the queue.
	Timed   bool
	Runtime media.Time // after which nothing more is issued; 0 is no limit
	Stamp   media.Stamp

	// The hooks may be nil. Tick is called now and then, and ends the run by returning false.
	Issue    func(r *host.Request)
	Complete func(r *host.Request, latency media.Time)
	Tick     func() bool
	TickWork int // the 4 KiB chunks, or requests, between ticks; 0 is 8192
}

type place struct {
	host.Request
	since media.Time
	job   int // of a source that has several
}

// maxTimeless is how many requests in a row may take no time before a Runtime counts as out of reach.
const maxTimeless = 1 << 20

var errTimeless = errors.New("--runtime is never reached: the drive takes no trims, so they are dropped and no time passes")

// Run returns once every request that it issued has completed, or the power has failed. Once ctx is done
// it abandons the drive, unless that is kept in an image and so must be left idle for its Close.
func (p *Pump) Run(ctx context.Context) error {
	d, start := p.Drive, p.Drive.Now()
	places := make([]place, p.Depth)
	free := make([]*place, p.Depth)
	for i := range places {
		places[i].ID, free[p.Depth-1-i] = i, &places[i]
	}
	var next workload.Request
	var failure error
	jobs, job := jobsOf(p.Source), 0
	tickWork := cmp.Or(p.TickWork, 8192)
	now, have, more, work, timeless := start, false, true, 0, 0
	for {
		until := media.Never
		for more && len(free) > 0 {
			if jobs != nil {
				var wake media.Time
				if job, wake, more, failure = p.take(jobs, now-start, &next); job == workload.NoJob {
					if wake != media.Never {
						until = start + wake
					}
					break
				}
			} else if !have {
				if err := p.Source.Next(&next); err == io.EOF { //nolint:errorlint // a source returns it bare
					more = false
					break
				} else if err != nil {
					failure, more = err, false
					break
				}
				have = true
			}
			if next.At > media.Never/2-start {
				failure, more = errors.New("the workload's times reach past the end of the simulated clock"), false
				break
			}
			if more = p.Runtime == 0 || max(next.At, now-start) < p.Runtime; !more {
				break
			}
			if start+next.At > now {
				until = start + next.At
				break
			}
			pl := free[len(free)-1]
			free, have, work = free[:len(free)-1], false, work+1+int(next.Sectors/8)
			if pl.since, pl.job = now, job; p.Timed {
				pl.since = start + next.At
			}
			pl.Op, pl.FUA, pl.LBA, pl.Sectors, pl.Data = next.Op, next.FUA, next.LBA, next.Sectors, media.Data{Stamp: p.Stamp}
			if p.Issue != nil {
				p.Issue(&pl.Request)
			}
			d.Host.Submit(&pl.Request)
		}
		if !more && len(free) == p.Depth {
			return cmp.Or(failure, ctx.Err())
		}
		r := d.Wait(until)
		if timeless++; d.Now() > now {
			timeless = 0
		} else if timeless == maxTimeless && p.Runtime > 0 && more {
			failure, more = errTimeless, false
		}
		if now = d.Now(); r != nil {
			if free = append(free, &places[r.ID]); jobs != nil {
				jobs.Done(places[r.ID].job)
			}
			if p.Complete != nil {
				p.Complete(r, now-places[r.ID].since)
			}
		} else if d.Host == nil {
			return d.Lost()
		} else if until == media.Never {
			return errors.New("the drive left requests unserved")
		}
		if err := ctx.Err(); err != nil {
			if more = false; !d.Kept() {
				return err
			}
		} else if work >= tickWork {
			work, more = 0, (p.Tick == nil || p.Tick()) && more
		}
	}
}

// jobsOf returns a source as jobs that are ready to start, or nil if it is a single stream.
func jobsOf(source workload.Source) workload.Jobs {
	jobs, ok := source.(workload.Jobs)
	if ok {
		jobs.Begin()
	}
	return jobs
}

// take is [workload.Jobs.Take] within the Runtime.
func (p *Pump) take(jobs workload.Jobs, now media.Time, r *workload.Request) (job int, wake media.Time, more bool, err error) {
	end := cmp.Or(p.Runtime, media.Never)
	if now < end {
		if job, wake, err = jobs.Take(now, r); err == nil {
			return job, min(wake, end), true, nil
		} else if errors.Is(err, io.EOF) {
			err = nil
		}
	}
	return workload.NoJob, media.Never, false, err
}
