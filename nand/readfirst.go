package nand

import (
	"slices"

	"github.com/ssdsim/ssdsim/media"
)

// Operations are booked long before they begin. A read that goes first waits only for the one in progress, and
// the die's schedule moves back to make room for it. The times that were given out for the booked operations
// stand, so firmware feels the delay with the next one that it issues.

// stretch is a time in which a die programs, erases, or reads one page after another.
type stretch struct {
	start, end media.Time // less the schedule's shift
	kind       media.Time // as a lane's
}

// schedule is what a die has been booked for. Keeping it slows the simulator, so that begins only when a read first has to wait.
type schedule struct {
	stretches []stretch  // the end of the last is the die's
	next      int        // the first that no read has waited out
	shift     media.Time // by which reads have moved them back
	held      media.Time // by which they have moved the next one
	isPassed  bool       // the latest read goes before that one
}

// Reach says that no later [Chip.ReadFirst] is for an instant before now. Firmware that uses that must call this as time passes.
func (c *Chip) Reach(now media.Time) { c.now = now }

// ReadFirst is Read, but goes ahead of the operations that have not begun, and suspends an erase if the chip can.
// A page that is not yet programmed reads as if it were: firmware would still have its data elsewhere.
func (c *Chip) ReadFirst(p Page, length, retry int, notBefore media.Time, out *Reading) media.Time {
	b, i := c.locate(p)
	start, sensed, done := c.timeReadFirst(b, i, length, notBefore)
	if retry > 0 || !c.sensePlain(b, i, length, start, out) {
		c.sense(p, length, retry, start, sensed, out)
	}
	return done
}

// note adds an operation to the schedule, before the die's lane has it.
func (d *die) note(kind, start, now media.Time) {
	switch {
	case d.free <= now:
		d.schedule = schedule{stretches: d.stretches[:0]}
	case isRead(kind) && isRead(d.kind) && start == d.free:
		return
	default:
		d.stretches[len(d.stretches)-1].end = d.free - d.shift
		if len(d.stretches) == cap(d.stretches) {
			d.forget(now)
		}
	}
	d.stretches = append(d.stretches, stretch{start: start - d.shift, kind: kind})
}

// forget drops the stretches that are over, and leaves room for as many as remain.
func (d *die) forget(now media.Time) {
	for d.next < len(d.stretches) && d.stretches[d.next].end+d.shift <= now {
		d.next++
		d.held = 0
	}
	kept := copy(d.stretches, d.stretches[d.next:])
	d.stretches = slices.Grow(d.stretches[:kept], kept+256)
	d.next = 0
}

func (k *clock) timeReadFirst(b *block, page, length int, notBefore media.Time) (start, sensed, done media.Time) {
	p := &k.planes[b.plane]
	d := &k.dies[p.die]
	kind, readTime := media.Time(page), k.timesOf(b).read[page]
	if d.first.canJoin(kind, p.bit, notBefore) {
		start, sensed = d.first.join(p.bit, notBefore, readTime)
	} else {
		start, sensed = d.first.begin(kind, p.bit, k.turnOfRead(d, max(notBefore, d.first.free)), readTime)
	}
	transfer := k.transferTime(length)
	done = k.channels[p.channel].BookFirst(sensed, transfer)
	p.registerFree = max(p.registerFree, done)
	d.first.free = max(d.first.free, done-transfer)
	d.makeRoomUntil(d.first.free)
	return start, sensed, done
}

// turnOfRead returns when the die can take a read that is ready at an instant.
func (k *clock) turnOfRead(d *die, at media.Time) media.Time {
	d.isPassed = false
	if d.free <= at {
		return at
	}
	if !k.keepsSchedules {
		k.beginSchedules()
	}
	last := len(d.stretches) - 1
	d.stretches[last].end = d.free - d.shift
	for {
		s := &d.stretches[d.next]
		start, end := s.start+d.shift, s.end+d.shift

		// So that reads cannot starve it, an operation that they have held back for its own length has its turn.
		isOverdue := d.held >= min(end-start, k.timing.ProgramTime)
		if start >= at && !isOverdue {
			d.isPassed = true
			return at
		}
		stop, resume := k.interruption(s, max(at, start+d.held))
		if stop < end {
			s.start = stop - d.shift // what is left of it
			d.held = 0
			d.isPassed = true
			return resume
		}
		at = max(at, end)
		if d.next == last {
			return at
		}
		d.next++
		d.held = 0
	}
}

// beginSchedules takes whatever is booked so far for one program after another.
func (k *clock) beginSchedules() {
	k.keepsSchedules = true
	for i := range k.dies {
		k.dies[i].stretches = []stretch{{kind: kindUnknown}}
	}
}

// interruption returns when a stretch that is told to stop makes its last progress, or Never, and when the die is then free.
func (k *clock) interruption(s *stretch, told media.Time) (stop, free media.Time) {
	switch {
	case isRead(s.kind):
		return told + k.timing.ReadTime, told + k.timing.ReadTime
	case s.kind == kindUnknown:
		return told + k.timing.ProgramTime, told + k.timing.ProgramTime
	case s.kind == kindErase && k.timing.SuspendTime > 0:
		return told, told + k.timing.SuspendTime
	}
	return media.Never, media.Never
}

// makeRoomUntil moves back what the latest read has passed.
func (d *die) makeRoomUntil(end media.Time) {
	if !d.isPassed {
		d.free = max(d.free, end)
		d.planes = everyPlane // nothing may join an operation that the read came after
		return
	}
	if delay := end - (d.stretches[d.next].start + d.shift); delay > 0 {
		d.shift += delay
		d.held += delay
		d.start += delay
		d.free += delay
	}
}
