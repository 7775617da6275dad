package hdd

import (
	"cmp"
	"time"

	"github.com/ssdsim/ssdsim/media"
)

// These calls are for the command layer. They need a disk that has no request.

// spinDownAfterUnload is the wait of the deepest power levels, the middle of Fujitsu's 10 to 40 s.
const spinDownAfterUnload = 25 * time.Second

// The levels of advanced power management at which the disk's behaviour changes.
const (
	lowestWithoutSpinDown = 0x80
	lowestWithLateUnload  = 0xc0
)

// Tune takes the host's choices. It starts the idle timers again.
func (d *Disk) Tune(t media.Tuning, at media.Time) {
	if times := d.idleTimesFor(t); times != d.power.times {
		at = max(at, d.armFree)
		d.power.requested = d.idleUntil(at) // under the old timers, and the disk stays as deep as they took it
		d.power.times = times
		d.power.since = at
	}
	d.reads.enabled = d.cfg.ReadCache && t.ReadCache
	if !d.reads.enabled {
		d.forgetReads()
	}
	d.maxBypass = d.cfg.MaxBypass
	if t.InOrder {
		d.maxBypass = 0
	}
	d.retries = d.cfg.Retries
	if t.RecoveryLimit > 0 {
		d.retries = min(d.retries, int(t.RecoveryLimit/d.revolution))
	}
}

func (d *Disk) idleTimesFor(t media.Tuning) IdleTimes {
	times := d.cfg.IdleTimes
	times.StandbyAfter = t.StandbyAfter
	switch {
	case t.PowerLevel == 0 || t.PowerLevel >= lowestWithLateUnload:
		times.UnloadAfter = d.cfg.LateUnloadAfter
	case t.PowerLevel < lowestWithoutSpinDown:
		times.StandbyAfter = min(cmp.Or(t.StandbyAfter, media.Never), times.UnloadAfter+spinDownAfterUnload)
	}
	return times
}

func (d *Disk) forgetReads() {
	clear(d.reads.segments)
	d.reads.stream = nil
}

// SeekTo moves the arm to a sector's track, and returns when it has settled.
func (d *Disk) SeekTo(lba media.LBA, at media.Time) media.Time {
	at = d.wake(max(at+d.cfg.Overhead, d.armFree))
	d.followStream(at)
	d.stopStream(at)
	to := d.locate(d.physical(lba))
	at += d.seekTime(&to, false)
	d.accountTime(media.Seeking, at)
	d.putHead(&to)
	d.armFree = at
	d.power.since = at
	return at
}

// Spoil makes the physical sectors of a range unreadable until they are rewritten, and returns when it has.
// The cache must hold no dirty data.
func (d *Disk) Spoil(lba media.LBA, sectors uint32, at media.Time) media.Time {
	at = d.SeekTo(lba, at)
	d.settle(d.writes.cleanAt) // or an earlier write would settle later, and mend the sectors
	first, end := d.span(lba, uint64(sectors))
	for _, s := range [...]*surface{&d.view, &d.surface} {
		s.markUnreadable(d.firstLogical(first), uint32(end-first)*d.logicalPerPhysical())
	}
	d.forgetReads()
	return at + d.revolution
}
