// Package host is the host's driver: it turns requests into the best ATA commands that a drive announces.
package host

import (
	"errors"
	"math/bits"

	"github.com/ssdsim/ssdsim/frontend"
	"github.com/ssdsim/ssdsim/internal/device/ata"
	"github.com/ssdsim/ssdsim/media"
)

var (
	// ErrRefused is a command that the drive aborted, as a worn-out one does with writes.
	ErrRefused = errors.New("the drive refused the command")
	// ErrLink is data that failed its CRC on every try.
	ErrLink = errors.New("the link keeps damaging the data")
	// ErrSilent is a command or a reset that the drive never ended.
	ErrSilent = errors.New("the drive does not answer")
	// ErrUnaddressable is a request whose sectors the drive's commands have too few bits to name.
	ErrUnaddressable = errors.New("the address does not fit the drive's commands")
)

// Request is a read, write, flush or trim of any size. The driver owns it from Submit until Wait returns it.
type Request struct {
	Op      media.Op
	FUA     bool
	Sectors uint32
	LBA     media.LBA
	Data    media.Data
	ID      int // the caller's own

	Err error // of the first command that failed
	// Reissued says that a command was sent again after an error, so that it may have taken effect
	// after requests that were submitted later.
	Reissued bool

	needsFlush bool
	sent       uint32 // sectors
	commands   int    // in flight, plus one until the last is issued
	next       *Request
}

// hasSectorsLeft reports whether a part of the request's range has yet to be issued.
func (r *Request) hasSectorsLeft() bool { return r.Op != media.Flush && r.sent < r.Sectors }

// slot is a command in flight, with all that it takes to send it again.
type slot struct {
	command frontend.Command
	data    media.Data
	request *Request
	order   uint64 // of its first issue
	retries int
}

// Driver issues requests in the order of their submission, as many at a time as the drive takes.
type Driver struct {
	// WhyRefused, if set, returns the reason for which the drive has aborted a request, or nil.
	WhyRefused func(*Request) error

	link     Link
	sata     SATA // the link again, if it is one, so that the commonest calls are direct
	commands commandSet

	head, tail *Request   // waiting to be issued
	ended      []*Request // waiting to be returned
	tags       uint64     // a bit for each slot in use
	issued     uint64
	result     frontend.Result
	moved      uint32
	slots      [unqueued + 1]slot

	words               ata.Words
	trimBlock, queueLog [media.SectorSize]byte
}

// New identifies the drive and selects its fastest transfer mode. It uses no protocol beyond best.
func New(link Link, best frontend.Protocol) (*Driver, error) {
	d := &Driver{link: link}
	d.sata, _ = link.(SATA)
	if err := d.identify(); err != nil {
		return nil, err
	}
	possible, _ := link.abilities()
	d.commands = chooseCommands(&d.words, min(best, possible))
	return d, d.selectMode()
}

// Now returns the simulated time.
func (d *Driver) Now() media.Time {
	if d.sata.Port != nil {
		return d.sata.Now()
	}
	return d.link.Now()
}

// Sectors returns the capacity that the drive announced.
func (d *Driver) Sectors() uint64 { return d.words.Sectors() }

// Trims reports whether trims reach the drive. If not, they are dropped.
func (d *Driver) Trims() bool { return d.commands.trim != 0 }

// Depth returns how many commands the drive takes at a time.
func (d *Driver) Depth() int { return bits.OnesCount64(d.commands.allTags) }

// CachesWrites reports whether the drive announced that its write cache is on.
func (d *Driver) CachesWrites() bool { return d.words.Announces(ata.WriteCacheOn) }

// Submit queues a request. A drive that is asleep, or was left in the middle of something, is reset first.
func (d *Driver) Submit(r *Request) {
	r.Err = nil
	r.Reissued = false
	r.commands = 1
	if d.commands.isOneQueuedCommand(r) && d.hasFreeTag() && (d.tags != 0 || d.sata.Ready()) {
		d.issueDirectly(r)
	} else {
		d.enqueue(r)
	}
}

// enqueue puts a request at the end of those that wait, and issues what it can.
func (d *Driver) enqueue(r *Request) {
	r.next = nil
	r.sent = 0
	if r.Op == media.Trim && !d.Trims() || r.Op != media.Flush && r.Sectors == 0 {
		d.ended = append(d.ended, r)
		return
	}
	r.Err = d.commands.checkAddress(r)
	if r.Err != nil {
		d.ended = append(d.ended, r)
		return
	}
	r.needsFlush = d.commands.needsFlush(r)
	if d.tags == 0 && !d.link.Ready() {
		_ = d.resetToRecover() // if that fails, so does the request
	}
	if d.head == nil {
		d.head = r
	} else {
		d.tail.next = r
	}
	d.tail = r
	d.issueWaiting()
}

// issueWaiting issues commands while the drive can take them.
func (d *Driver) issueWaiting() {
	for d.head != nil && d.tags < d.commands.allTags {
		r := d.head
		tag := unqueued
		if r.hasSectorsLeft() && r.Op != media.Trim && d.commands.queued {
			tag = d.lowestFreeTag()
		} else if d.tags != 0 {
			return // a command that is not queued must wait for all the others
		}
		s := &d.slots[tag]
		if r.hasSectorsLeft() {
			d.build(s, r, tag)
		} else {
			d.buildFlush(s, r)
		}
		if r.needsFlush || r.hasSectorsLeft() {
			r.commands++
		} else {
			d.head = r.next
		}
		d.takeSlot(tag, r)
		d.link.issue(&s.command, s.data)
	}
}

// lowestFreeTag is for a queue that is not full.
func (d *Driver) lowestFreeTag() int { return bits.TrailingZeros64(^d.tags) & (maxQueueDepth - 1) }

// takeSlot notes that a slot's command is sent for the first time.
func (d *Driver) takeSlot(tag int, r *Request) {
	d.tags |= 1 << uint(tag)
	d.issued++
	s := &d.slots[tag]
	s.request = r
	s.order = d.issued
	s.retries = 0
}

// isInFlight reports whether a slot is in use. The link's other outcomes name none that is.
func (d *Driver) isInFlight(tag uint) bool { return d.tags>>tag&1 != 0 }

// Wait lets time pass and returns the next request to complete, or nil if none does by until.
// With until at Never, nil means that there is no request. Recovery from an error may run past until.
func (d *Driver) Wait(until media.Time) *Request {
	for {
		if n := len(d.ended); n > 0 {
			r := d.ended[n-1]
			d.ended = d.ended[:n-1]
			return r
		}
		tag := d.link.wait(until, &d.result)
		switch {
		case d.isInFlight(tag) && d.result.Status&frontend.StatusError == 0:
			r := d.freeSlot(tag)
			if d.head != nil {
				d.issueWaiting()
			}
			if r != nil {
				return r
			}
		case tag == noAnswer && (until != media.Never || d.tags == 0):
			return nil // a command that is merely slow has not failed; one that never ends has
		case d.tags != 0:
			d.handleFailure(tag)
			d.issueWaiting()
		}
	}
}

// freeSlot frees a slot, and returns its request if that has no other command left.
func (d *Driver) freeSlot(tag uint) *Request {
	r := d.slots[tag].request
	d.tags &^= 1 << tag
	r.commands--
	if r.commands > 0 {
		return nil
	}
	return r
}
