package hdd

import (
	"cmp"
	"time"

	"github.com/ssdsim/ssdsim/media"
)

// These calls are for the command layer. They need a disk that has no request.

// spinDownAfterUnload is the wait of the deepest power levels, the middle of Fujitsu's 10 to 40 s.
const spinDownAfterUnload = 25 * time.Second

// Tune takes the host's choices. It starts the idle timers again.
func (d *Disk) Tune(t media.Tuning, at media.Time) {
	times := d.cfg.IdleTimes
	switch times.StandbyAfter = t.StandbyAfter; {
	case t.PowerLevel == 0 || t.PowerLevel >= 0xc0:
		times.UnloadAfter = d.cfg.LateUnloadAfter
	case t.PowerLevel < 0x80:
		times.StandbyAfter = min(cmp.Or(t.StandbyAfter, media.Never), times.UnloadAfter+spinDownAfterUnload)
	}
	if at = max(at, d.free); times != d.power.times {
		d.power.floor = d.rest(at)
		d.power.times, d.power.since = times, at
	}
	if d.reads.enabled = d.cfg.ReadCache && t.ReadCache; !d.reads.enabled {
		d.forgetReads()
	}
	if d.maxBypass, d.retries = d.cfg.MaxBypass, d.cfg.Retries; t.InOrder {
		d.maxBypass = 0
	}
	if t.RecoveryLimit > 0 {
		d.retries = min(d.retries, int(t.RecoveryLimit/d.revolution))
	}
}

func (d *Disk) forgetReads() {
	clear(d.reads.segments)
	d.reads.stream = nil
}

// SeekTo moves the arm to a sector's track, and returns when it has settled.
func (d *Disk) SeekTo(lba media.LBA, at media.Time) media.Time {
	at = d.wake(max(at+d.cfg.Overhead, d.free))
	d.followStream(at)
	d.stopStream(at)
	to := d.locate(psn(lba >> d.shift))
	at += d.seekTime(&to, false)
	d.spend(media.Seeking, at)
	d.cylinder, d.head, d.free, d.power.since = to.cylinder, to.head, at, at
	return at
}

// Spoil makes the physical sectors of a range unreadable until they are rewritten, and returns when it has.
// The cache must hold no dirty data.
func (d *Disk) Spoil(lba media.LBA, sectors uint32, at media.Time) media.Time {
	at = d.SeekTo(lba, at)
	d.settle(d.writes.clean)
	first, end := d.span(lba, uint64(sectors))
	for _, s := range [...]*surface{&d.view, &d.surface} {
		s.spoil(media.LBA(first)<<d.shift, uint32(end-first)<<d.shift)
	}
	d.forgetReads()
	return at + d.revolution
}
