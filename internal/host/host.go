// Package host is the host's driver: it turns requests into the best ATA commands that a drive announces.
package host

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math/bits"

	"github.com/ssdsim/ssdsim/frontend"
	"github.com/ssdsim/ssdsim/internal/ata"
	"github.com/ssdsim/ssdsim/media"
)

// ErrRefused is a command that the drive aborted, as a worn-out one does with writes.
var ErrRefused = errors.New("the drive refused the command")

// Request is a read, write, flush or trim of any size. The driver owns it from Submit until Wait returns it.
type Request struct {
	Op      media.Op
	FUA     bool
	Sectors uint32
	LBA     media.LBA
	Data    media.Data
	ID      int // the caller's own

	Err error // of the first command that failed

	next       *Request
	sent       uint32 // sectors
	needsFlush bool
	commands   int // in flight, plus one until the last is issued
}

// Driver issues requests in the order of their submission, as many at a time as the drive takes.
type Driver struct {
	link  Link
	words ata.Words
	style style

	head, tail *Request // waiting to be issued
	dropped    []*Request
	inFlight   [32]*Request
	tags       uint32
	exclusive  bool // the command in flight is not a queued one
	command    frontend.Command
	result     frontend.Result
	trimBlock  [media.SectorSize]byte
}

// New identifies the drive and selects its fastest transfer mode. It uses no protocol beyond best.
func New(link Link, best frontend.Protocol) (*Driver, error) {
	d := &Driver{link: link}
	data := make([]byte, media.SectorSize)
	if err := d.mustExecute(frontend.Command{Opcode: ata.Identify}, data); err != nil {
		return nil, err
	}
	if _, err := binary.Decode(data, binary.LittleEndian, &d.words); err != nil {
		return nil, err
	}
	d.style = chooseStyle(&d.words, best)
	if modes := uint8(d.words[88]); modes != 0 {
		mode := frontend.ModeUltra + frontend.Mode(bits.Len8(modes)-1)
		return d, d.mustExecute(frontend.Command{Opcode: ata.SetFeatures, Features: ata.SetTransferMode, Count: uint16(mode)}, nil)
	}
	return d, nil
}

// Now returns the simulated time.
func (d *Driver) Now() media.Time { return d.link.Now() }

// Sectors returns the capacity that the drive announced.
func (d *Driver) Sectors() uint64 { return d.words.Sectors() }

// Trims reports whether trims reach the drive. If not, they are dropped.
func (d *Driver) Trims() bool { return d.style.trim != 0 }

// Execute runs one command to its end. No request may be in progress.
func (d *Driver) Execute(c frontend.Command, data []byte) (frontend.Result, error) {
	d.command = c
	if err := d.link.issue(&d.command, media.Data{Bytes: data}); err != nil {
		return frontend.Result{}, err
	}
	if d.link.wait(media.Never, &d.result) < 0 {
		return frontend.Result{}, fmt.Errorf("the drive does not answer command %02Xh", c.Opcode)
	}
	return d.result, nil
}

func (d *Driver) mustExecute(c frontend.Command, data []byte) error {
	result, err := d.Execute(c, data)
	if err == nil && result.Status&frontend.StatusError != 0 {
		err = fmt.Errorf("%w %02Xh", ErrRefused, c.Opcode)
	}
	return err
}

// Submit queues a request.
func (d *Driver) Submit(r *Request) {
	r.Err, r.next, r.sent, r.commands = nil, nil, 0, 1
	if r.Op == media.Trim && !d.Trims() || r.Op != media.Flush && r.Sectors == 0 {
		d.dropped = append(d.dropped, r)
		return
	}
	r.needsFlush = r.Op == media.Flush || r.FUA && (r.Op == media.Trim || r.Op == media.Write && d.style.writeFUA == 0)
	if d.head == nil {
		d.head = r
	} else {
		d.tail.next = r
	}
	d.tail = r
	d.pump()
}

// pump issues commands while the drive can take them.
func (d *Driver) pump() {
	for d.head != nil && !d.exclusive && d.tags != d.style.allTags {
		r := d.head
		moving := r.Op != media.Flush && r.sent < r.Sectors
		queued := moving && r.Op != media.Trim && d.style.queued
		if !queued && d.tags != 0 {
			return
		}
		tag := bits.TrailingZeros32(^d.tags)
		var data media.Data
		if moving {
			data = d.build(r, tag)
		} else {
			d.command, r.needsFlush = frontend.Command{Opcode: d.style.flush, Device: frontend.DeviceLBA}, false
		}
		if !r.needsFlush && (r.Op == media.Flush || r.sent == r.Sectors) {
			d.head = r.next
			r.commands--
		}
		if err := d.link.issue(&d.command, data); err != nil {
			panic(err) // the driver keeps to the queueing rules
		}
		r.commands++
		d.inFlight[tag], d.tags, d.exclusive = r, d.tags|1<<tag, !queued
	}
}

// Wait lets time pass and returns the next request to complete, or nil if none does by until.
// With until at Never, nil means that there is no request.
func (d *Driver) Wait(until media.Time) *Request {
	if n := len(d.dropped); n > 0 {
		r := d.dropped[n-1]
		d.dropped = d.dropped[:n-1]
		return r
	}
	for {
		tag := d.link.wait(until, &d.result)
		if tag < 0 {
			return nil
		}
		r := d.inFlight[tag]
		d.tags, d.exclusive = d.tags&^(1<<tag), false
		if d.result.Status&frontend.StatusError != 0 && r.Err == nil {
			r.Err = ErrRefused
			if d.result.Error&frontend.ErrorUncorrectable != 0 {
				r.Err = media.ErrUncorrectable
			}
		}
		r.commands--
		finished := r.commands == 0
		if d.pump(); finished {
			return r
		}
	}
}
