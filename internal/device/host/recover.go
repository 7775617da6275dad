package host

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"github.com/ssdsim/ssdsim/frontend"
	"github.com/ssdsim/ssdsim/media"
)

// maxRetries bounds how often a command is sent again for a fault that may be its own.
const maxRetries = 4

// Reset resets the drive and selects its fastest transfer mode again. Commands in flight are reissued.
func (d *Driver) Reset(kind frontend.Reset) error {
	err := d.reset(kind)
	d.reissue()
	return err
}

func (d *Driver) reset(kind frontend.Reset) error {
	if d.link.reset(kind); d.link.wait(media.Never, &d.result) == silence {
		return fmt.Errorf("%w a reset", ErrSilent)
	}
	err := d.selectMode()
	if errors.Is(err, ErrRefused) && d.identify() == nil { // an overlay may have hidden the mode since
		return d.selectMode()
	}
	return err
}

// revive resets a drive that takes no commands.
func (d *Driver) revive() error {
	_, kind := d.link.abilities()
	return d.reset(kind)
}

// handleFailure deals with anything but the success of a command in flight. Each call fails a command
// or uses up a retry, so no drive can keep the driver here for ever.
func (d *Driver) handleFailure(outcome uint) {
	defer d.reissue()
	errorBits, cause := d.result.Error, ErrSilent
	switch outcome {
	case unqueued:
		if d.tags == 1<<unqueued {
			d.blame(unqueued, errorBits)
			return
		}
		cause = errorOf(errorBits)
	case queueFailed:
		if tag, logged, ok := d.readQueueLog(); ok && d.tags>>tag&1 != 0 {
			d.blame(tag, logged.Error)
			return
		}
		cause = errorOf(errorBits)
	}
	_ = d.revive() // if that fails, so do the retries
	for _, tag := range d.inFlight() {
		d.retry(tag, cause)
	}
}

func errorOf(errorBits uint8) error {
	switch {
	case errorBits&frontend.ErrorCRC != 0:
		return ErrLink
	case errorBits&frontend.ErrorUncorrectable != 0:
		return media.ErrUncorrectable
	}
	return ErrRefused
}

// blame fails a command, unless the fault was the link's.
func (d *Driver) blame(tag uint, errorBits uint8) {
	if errorBits&frontend.ErrorCRC == 0 {
		d.slots[tag].retries = maxRetries
	}
	d.retry(tag, errorOf(errorBits))
}

// retry leaves a command to be reissued, or fails it if it has had its tries.
func (d *Driver) retry(tag uint, cause error) {
	s := &d.slots[tag]
	if s.retries++; s.retries <= maxRetries {
		return
	}
	if s.request.Err == nil {
		s.request.Err = d.explain(s.request, cause)
	}
	if r := d.retire(tag); r != nil {
		d.ended = append(d.ended, r)
	}
}

// explain adds the reason to a refusal.
func (d *Driver) explain(r *Request, cause error) error {
	if d.WhyRefused == nil || !errors.Is(cause, ErrRefused) {
		return cause
	}
	reason := d.WhyRefused(r)
	if reason == nil {
		return cause
	}
	return fmt.Errorf("%w: %s", cause, reason.Error())
}

// inFlight returns the slots in use, in the order in which they were first issued.
func (d *Driver) inFlight() (tags []uint) {
	for tag := range uint(len(d.slots)) {
		if d.tags>>tag&1 != 0 {
			tags = append(tags, tag)
		}
	}
	slices.SortFunc(tags, func(a, b uint) int { return cmp.Compare(d.slots[a].order, d.slots[b].order) })
	return tags
}

func (d *Driver) reissue() {
	for _, tag := range d.inFlight() {
		s := &d.slots[tag]
		s.request.Reissued = true
		d.link.issue(&s.command, s.data)
	}
}

// readQueueLog reads log 10h, which lets the drive take commands again, and returns the queued
// command that it names.
func (d *Driver) readQueueLog() (tag uint, result frontend.Result, ok bool) {
	const readLogExt, notQueued = 0x2f, 0x80
	log := d.queueLog[:]
	for range 1 + maxRetries {
		if d.mustRun(&frontend.Command{Opcode: readLogExt, Device: frontend.DeviceLBA, Count: 1, LBA: 0x10}, log) == nil {
			address := binary.LittleEndian.Uint64(log[4:])
			return uint(log[0] % 32), frontend.Result{
				Status: log[2], Error: log[3], Device: log[7], Count: binary.LittleEndian.Uint16(log[12:]),
				LBA: address&0xffffff | address>>32&0xffffff<<24,
			}, log[0]&notQueued == 0 && log[2]&frontend.StatusError != 0
		}
		if d.result.Error&frontend.ErrorCRC == 0 {
			break
		}
	}
	return 0, frontend.Result{}, false
}
