// Package hdd models a zoned hard disk: its arm, its rotation, its cache, its defects and its idle states.
//
// A [Platter] is what survives a power cut. A [Disk] is the firmware that runs on it, and is a [media.Backend].
//
// Left out: serpentine layouts, slipped factory defects, zero-latency access, seek errors, thermal
// recalibration, and any wobble in the spindle's speed.
package hdd

import (
	"slices"

	"github.com/ssdsim/ssdsim/internal/device/backend"
	"github.com/ssdsim/ssdsim/media"
)

// Disk is the firmware of one disk, from one power-on to the next cut.
type Disk struct {
	*platter
	counters *Counters
	view     surface
	curves   [2]seekCurve // for reads, for writes

	jobs               []job // in order of arrival
	completions        backend.Completions
	lastArrival        media.Time
	maxBypass, retries int

	cylinder, head int64
	free           media.Time // when the arm's present job ends

	reads  readCache
	writes writeCache
	power  power
}

// job is work for the arm.
type job struct {
	place      // of its first sector
	first, end psn
	ready      media.Time
	bypassed   int
	write      bool
	lba        media.LBA
	sectors    uint32
	request    *media.Request // that waits for it, if any does
}

// PowerOn starts the firmware, and returns it with the time at which it is ready. It counts in
// counters, if that is not nil, so that the counts can outlive it.
func PowerOn(p *Platter, counters *Counters, at media.Time) (*Disk, media.Time) {
	if counters == nil {
		counters = new(Counters)
	}
	d := &Disk{
		platter: &p.platter, counters: counters, view: p.surface.clone(), free: at + p.cfg.PowerOnTime,
		curves:    [2]seekCurve{newSeekCurve(p.cfg.ReadSeek, p.cylinders), newSeekCurve(p.cfg.WriteSeek, p.cylinders)},
		maxBypass: p.cfg.MaxBypass, retries: p.cfg.Retries,
		reads: newReadCache(&p.cfg), writes: newWriteCache(&p.cfg),
	}
	d.power = power{times: p.cfg.IdleTimes, floor: media.Idle, since: d.free, counted: d.free}
	counters.Usage[media.Starting] += p.cfg.PowerOnTime
	counters.SpinUps++
	counters.LoadCycles++
	return d, d.free
}

// Submit implements [media.Backend]. A trim is a write of zeros that takes no room in the cache.
func (d *Disk) Submit(r *media.Request) {
	r.Err, r.Moved, r.Done, d.lastArrival = nil, r.Sectors, r.At, r.At
	switch r.Op {
	case media.Read:
		d.submitRead(r)
	case media.Flush:
		d.writes.flushes = append(d.writes.flushes, r)
		d.finishFlushes()
	default:
		d.submitWrite(r)
	}
}

func (d *Disk) newJob(lba media.LBA, sectors uint32, r *media.Request, ready media.Time) job {
	j := job{lba: lba, sectors: sectors, request: r, ready: ready}
	j.first, j.end = d.span(lba, uint64(sectors))
	j.place = d.locate(j.first)
	return j
}

// Next implements [media.Backend].
func (d *Disk) Next(until media.Time) *media.Request {
	for {
		limit := min(until, d.completions.Earliest())
		if limit == media.Never && !d.owesHost() {
			return nil
		}
		at := d.nextDecision()
		if at > limit || at == media.Never {
			return d.completions.Take(until)
		}
		if d.writes.leaving > 0 {
			d.retireWrite()
		} else {
			d.serve(at)
		}
	}
}

func (d *Disk) owesHost() bool {
	return len(d.writes.waiting)+len(d.writes.flushes) > 0 || slices.ContainsFunc(d.jobs, func(j job) bool { return j.request != nil })
}

// maxDirtyAge is how long dirty data gives way to a busy host.
const maxDirtyAge = 1e9

// due returns the time from which a job may be chosen. Dirty data that nobody waits for gives way to the host.
func (d *Disk) due(j *job, pressed bool) media.Time {
	if j.request != nil || pressed {
		return j.ready
	}
	if d.reads.queued > 0 {
		return j.ready + maxDirtyAge
	}
	return min(max(j.ready, d.lastArrival+d.cfg.WriteDelay), j.ready+maxDirtyAge)
}

func (d *Disk) nextDecision() media.Time {
	if d.writes.leaving > 0 {
		return d.free
	}
	at, pressed := media.Never, d.writes.pressed()
	for i := 0; i < len(d.jobs) && at > d.free; i++ {
		due := d.due(&d.jobs[i], pressed)
		if d.jobs[i].request == nil && pressed {
			due = max(due, d.writes.pressedAt)
		}
		at = min(at, due)
	}
	return max(at, d.free)
}

// serve starts the job that the head can reach soonest, or one that has been passed over too often.
func (d *Disk) serve(at media.Time) {
	at = d.wake(at)
	d.followStream(at)
	best, soonest, pressed := -1, media.Never, d.writes.pressed()
	for i := range d.jobs {
		j := &d.jobs[i]
		if d.due(j, pressed) > at {
			continue
		}
		if j.bypassed++; soonest < 0 {
			continue
		}
		switch {
		case j.bypassed > d.maxBypass || len(d.jobs) == 1:
			best, soonest = i, -1
		case !j.write && d.streamsInto(j, at):
			if t := max(0, d.reads.stream.base+j.begins-at); t < soonest {
				best, soonest = i, t
			}
		default:
			if t := d.seekTime(&j.place, j.write); t < soonest {
				if t += d.wait(j.begins, at+t); t < soonest {
					best, soonest = i, t
				}
			}
		}
	}
	j := d.jobs[best]
	d.jobs = slices.Delete(d.jobs, best, best+1)
	if j.write {
		d.serveWrite(&j, at)
	} else {
		d.serveRead(&j, at)
	}
}

func (d *Disk) seekTime(to *place, write bool) media.Time {
	var t media.Time
	if distance := max(to.cylinder-d.cylinder, d.cylinder-to.cylinder); distance > 0 && write {
		t = d.curves[1].time(distance)
	} else if distance > 0 {
		t = d.curves[0].time(distance)
	} else if to.head != d.head {
		t = d.cfg.HeadSwitch
	}
	return t
}

// position moves the arm, and returns the time at which the place comes under the head.
func (d *Disk) position(to *place, write bool, at media.Time) media.Time {
	d.stopStream(at)
	seek := d.seekTime(to, write)
	rotation := d.wait(to.begins, at+seek)
	if c := d.counters; seek > 0 {
		c.Seeks, c.SeekTime = c.Seeks+1, c.SeekTime+seek
		d.spend(media.Seeking, at+seek)
	}
	d.counters.RotationTime += rotation
	return at + seek + rotation
}

// occupy keeps the arm busy until it has passed the last place of a job.
func (d *Disk) occupy(a media.Activity, last *place, start, end media.Time) {
	state := media.BusyReading
	if a == media.Programming {
		state = media.BusyWriting
	}
	d.counters.TransferTime += max(0, end-max(start, d.power.counted))
	d.spend(state, end)
	d.cylinder, d.head, d.free = last.cylinder, last.head, max(d.free, end)
	if d.power.since = d.free; d.probe != nil {
		d.probe(a, start, end)
	}
}
