// Package hdd models a zoned hard disk: its arm, its rotation, its cache, its defects and its idle states.
//
// A [Platter] is what survives a power cut. A [Disk] is the firmware that runs on it, and is a [media.Backend].
//
// Left out: serpentine layouts, slipped factory defects, zero-latency writes, seek errors, thermal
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
	counters            *Counters
	view                surface // what the host reads: the platter with the dirty data over it
	readSeek, writeSeek seekCurve

	jobs               []job // in order of arrival
	completions        backend.Completions
	lastArrival        media.Time
	afterWrite         bool // the last read or write was a write
	maxBypass, retries int

	cylinder, head int64
	armFree        media.Time // when the arm's present job ends

	reads  readCache
	writes writeCache
	power  power
}

// PowerOn starts the firmware, and returns it with the time at which it is ready. It counts in
// counters, if that is not nil, so that the counts can outlive it.
func PowerOn(p *Platter, counters *Counters, at media.Time) (*Disk, media.Time) {
	if counters == nil {
		counters = new(Counters)
	}
	d := &Disk{
		platter:   &p.platter,
		counters:  counters,
		view:      p.surface.clone(),
		readSeek:  newSeekCurve(p.cfg.ReadSeek, p.cylinders),
		writeSeek: newSeekCurve(p.cfg.WriteSeek, p.cylinders),
		maxBypass: p.cfg.MaxBypass,
		retries:   p.cfg.Retries,
		armFree:   at + p.cfg.PowerOnTime,
		reads:     newReadCache(&p.cfg),
		writes:    newWriteCache(&p.cfg),
	}
	d.power = power{times: p.cfg.IdleTimes, requested: media.Idle, since: d.armFree, counted: d.armFree}
	counters.Usage[media.Starting] += p.cfg.PowerOnTime
	counters.SpinUps++
	counters.LoadCycles++
	return d, d.armFree
}

// Submit implements [media.Backend]. A trim is a write of zeros that takes no room in the cache.
func (d *Disk) Submit(r *media.Request) {
	r.Err = nil
	r.Moved = r.Sectors
	r.Done = r.At
	d.lastArrival = r.At
	switch r.Op {
	case media.Read:
		d.submitRead(r)
		d.afterWrite = false
	case media.Flush:
		d.writes.flushes = append(d.writes.flushes, r)
		d.finishFlushes()
	default:
		d.submitWrite(r)
		d.afterWrite = true
	}
}

// Next implements [media.Backend].
func (d *Disk) Next(until media.Time) *media.Request {
	for {
		// No choice is made beyond the next completion, since the host may answer that with nearer work.
		limit := min(until, d.completions.Earliest())
		if limit == media.Never && !d.owesHost() {
			return nil // dirty data alone does not move the clock
		}
		at := d.nextDecision()
		if at > limit || at == media.Never {
			return d.completions.Take(until)
		}
		if d.writes.destaging > 0 {
			d.finishDestage() // first, since its room may let in a write that competes for the arm
		} else {
			d.serve(at)
		}
	}
}

// owesHost reports whether any request waits for the arm, or for room in the cache.
func (d *Disk) owesHost() bool {
	isAwaited := func(j job) bool { return j.request != nil }
	return len(d.writes.waiting)+len(d.writes.flushes) > 0 || slices.ContainsFunc(d.jobs, isAwaited)
}
