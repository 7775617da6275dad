package hdd

import (
	"slices"
	"time"

	"github.com/ssdsim/ssdsim/media"
)

// job is work for the arm.
type job struct {
	place      // of its first sector
	first, end psn
	ready      media.Time
	bypassed   int // the times that it could have been chosen
	write      bool
	lba        media.LBA
	sectors    uint32
	request    *media.Request // that waits for it, if any does
}

func (d *Disk) newJob(lba media.LBA, sectors uint32, r *media.Request, ready media.Time) job {
	j := job{lba: lba, sectors: sectors, request: r, ready: ready}
	j.first, j.end = d.span(lba, uint64(sectors))
	j.place = d.locate(j.first)
	return j
}

// maxDirtyAge is how long dirty data gives way to a busy host.
const maxDirtyAge = time.Second

// due returns the time from which a job may be chosen. Dirty data that nobody waits for gives way to the host.
func (d *Disk) due(j *job, urgent bool) media.Time {
	if j.request != nil || urgent {
		return j.ready
	}
	if d.reads.queued > 0 {
		return j.ready + maxDirtyAge
	}
	return min(max(j.ready, d.lastArrival+d.cfg.WriteDelay), j.ready+maxDirtyAge)
}

// nextDecision returns when the arm is next free and has something to choose, or Never.
func (d *Disk) nextDecision() media.Time {
	if d.writes.destaging > 0 {
		return d.armFree
	}
	at := media.Never
	urgent := d.writes.isUrgent()
	for i := 0; i < len(d.jobs) && at > d.armFree; i++ {
		due := d.due(&d.jobs[i], urgent)
		if d.jobs[i].request == nil && urgent {
			due = max(due, d.writes.urgentSince) // until then it was still giving way
		}
		at = min(at, due)
	}
	return max(at, d.armFree)
}

// serve starts the next job.
func (d *Disk) serve(at media.Time) {
	// The choice depends on where the head is, and when: waking and reading ahead both change that.
	at = d.wake(at)
	d.followStream(at)
	best := d.choose(at)
	j := d.jobs[best]
	d.jobs = slices.Delete(d.jobs, best, best+1)
	if j.write {
		d.serveWrite(&j, at)
	} else {
		d.serveRead(&j, at)
	}
}

// choose returns the job that the head can reach soonest, or the oldest that has been passed over too often.
// It counts a bypass against every job that is due.
func (d *Disk) choose(at media.Time) (best int) {
	const decided = -1
	soonest := media.Never
	urgent := d.writes.isUrgent()
	jobs := d.jobs // so that the loop need not reload them after each call
	for i := range jobs {
		j := &jobs[i]
		if d.due(j, urgent) > at {
			continue
		}
		j.bypassed++
		var access media.Time
		switch {
		case soonest == decided:
			continue // the rest are only counted
		case j.bypassed > d.maxBypass || len(jobs) == 1:
			access = decided
		case !j.write && d.streamsInto(j, at):
			access = max(0, d.reads.stream.base+j.begins-at) // reading ahead gets there with no seek
		default:
			access = d.seekTime(&j.place, j.write)
			if access >= soonest {
				continue // the rotation costs a division, and could only add to it
			}
			access += d.rotationalDelay(j.begins, at+access)
		}
		if access < soonest {
			best, soonest = i, access
		}
	}
	return best
}
