package host

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"github.com/ssdsim/ssdsim/frontend"
	"github.com/ssdsim/ssdsim/internal/device/ata"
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
	d.link.reset(kind)
	outcome := d.link.wait(media.Never, &d.result)
	if outcome == noAnswer {
		return fmt.Errorf("%w a reset", ErrSilent)
	}
	err := d.selectMode() // the reset may have put the drive back in its default mode
	if !errors.Is(err, ErrRefused) {
		return err
	}
	// An overlay may have hidden the mode since the drive was identified.
	if identifyErr := d.identify(); identifyErr != nil {
		return err
	}
	return d.selectMode()
}

// resetToRecover resets a drive that takes no commands.
func (d *Driver) resetToRecover() error {
	_, kind := d.link.abilities()
	return d.reset(kind)
}

// handleFailure deals with anything but the success of a command in flight. Each call fails a command
// or uses up a retry, so no drive can keep the driver here for ever.
func (d *Driver) handleFailure(outcome uint) {
	errorBits := d.result.Error // now, before the commands of the recovery replace it
	switch {
	case outcome == unqueued && d.tags == 1<<unqueued:
		d.failOrRetry(unqueued, errorBits) // it was the only command, and the drive is ready for the next
	case outcome == unqueued: // a queued command was refused outright, and nothing says which
		d.resetAndRetryAll(errorOf(errorBits))
	case outcome == queueFailed:
		d.handleQueueError(errorBits)
	default:
		d.resetAndRetryAll(ErrSilent)
	}
	d.reissue() // the drive has forgotten every command that is still in a slot
}

// handleQueueError asks the drive which command failed, so that the others do not lose a try for it.
func (d *Driver) handleQueueError(errorBits uint8) {
	tag, logged, ok := d.readQueueLog()
	if ok && d.isInFlight(tag) {
		d.failOrRetry(tag, logged.Error)
		return
	}
	d.resetAndRetryAll(errorOf(errorBits))
}

// resetAndRetryAll is for a failure that cannot be laid on one command. Each uses up a try.
func (d *Driver) resetAndRetryAll(cause error) {
	_ = d.resetToRecover() // if that fails, so do the retries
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

// failOrRetry fails a command, unless the fault was the link's. The drive has done its own retries,
// so after any other error a second try would end the same way.
func (d *Driver) failOrRetry(tag uint, errorBits uint8) {
	if errorBits&frontend.ErrorCRC == 0 {
		d.slots[tag].retries = maxRetries
	}
	d.retry(tag, errorOf(errorBits))
}

// retry leaves a command to be reissued, or fails it if it has had its tries.
func (d *Driver) retry(tag uint, cause error) {
	s := &d.slots[tag]
	s.retries++
	if s.retries <= maxRetries {
		return
	}
	if s.request.Err == nil {
		s.request.Err = d.explain(s.request, cause)
	}
	r := d.freeSlot(tag)
	if r != nil {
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
		if d.isInFlight(tag) {
			tags = append(tags, tag)
		}
	}
	slices.SortFunc(tags, func(a, b uint) int { return cmp.Compare(d.slots[a].order, d.slots[b].order) })
	return tags
}

// reissue sends the commands in flight again. It keeps their order, in case two of them write the same sector.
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
	const queueErrorLog = 0x10
	read := frontend.Command{Opcode: ata.ReadLogExt, Device: frontend.DeviceLBA, Count: 1, LBA: queueErrorLog}
	for range 1 + maxRetries {
		err := d.mustRun(&read, d.queueLog[:])
		if err == nil {
			return parseQueueLog(d.queueLog[:])
		}
		if d.result.Error&frontend.ErrorCRC == 0 { // only damage on the link is worth another try
			break
		}
	}
	return 0, frontend.Result{}, false
}

// parseQueueLog decodes log 10h. It reports false if the log blames no queued command.
func parseQueueLog(log []byte) (tag uint, result frontend.Result, ok bool) {
	const notQueued = 0x80
	var address [8]byte
	copy(address[0:3], log[4:7])
	copy(address[3:6], log[8:11])
	result = frontend.Result{
		Status: log[2],
		Error:  log[3],
		Device: log[7],
		Count:  binary.LittleEndian.Uint16(log[12:]),
		LBA:    binary.LittleEndian.Uint64(address[:]),
	}
	return uint(log[0] % maxQueueDepth), result, log[0]&notQueued == 0 && result.Status&frontend.StatusError != 0
}
