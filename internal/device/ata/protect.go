package ata

import (
	"cmp"

	"github.com/ssdsim/ssdsim/frontend"
)

// This file has the host protected area, its password, and IBM's address offset.

// maxSecurity is the password of SET MAX. It lasts until the power goes.
type maxSecurity struct {
	hasPassword, locked, frozen bool
	password                    [32]byte
	tries                       int
}

// restoreMaxAddress goes back to the non-volatile protected area, if there is one.
func (d *Device) restoreMaxAddress() {
	d.accessible = min(cmp.Or(d.saved.Limit, d.native), d.native)
	d.maxIs48Bit = d.saved.LimitIs48Bit
	d.offset = 0
}

func (d *Device) readNativeMax(t *task) {
	last := d.native - 1
	switch {
	case t.opcode.is(ext):
	case !usesLBA(t.command().Device):
		last = max(d.geometry.reach(d.native), 1) - 1
	case d.quirk(NativeMaxBelowLimit):
		last = min(last, max28-1)
	default:
		last = min(last, max28)
	}
	d.setAddress(t, last)
}

// The features of SET MAX, unless it sets an address.
const (
	maxSetPassword = 1 + iota
	maxLock
	maxUnlock
	maxFreezeLock
)

// setsAddress reports whether SET MAX is SET MAX ADDRESS. Straight after READ NATIVE MAX it is, whatever its feature.
func (d *Device) setsAddress(c *frontend.Command) bool {
	return d.previous == ReadNativeMax || uint8(c.Features) == 0 || !d.cfg.Identify.Announces(supportsMaxSecurity)
}

func (d *Device) planSetMax(c *frontend.Command) frontend.Plan {
	if feature := uint8(c.Features); !d.setsAddress(c) && (feature == maxSetPassword || feature == maxUnlock) {
		return pioOut(1)
	}
	return frontend.Plan{}
}

func (d *Device) setMax(t *task) {
	if d.setsAddress(t.command()) {
		d.setMaxAddress(t)
		return
	}
	s := &d.maxSecurity
	var password [32]byte
	if t.sectors > 0 {
		password = t.credentials().password
	}
	switch feature := t.feature(); {
	case s.frozen:
		t.abort()
	case feature == maxSetPassword && !s.locked:
		s.hasPassword = true
		s.password = password
	case feature == maxLock && !s.locked && s.hasPassword:
		s.locked = true
		s.tries = unlockTries
	case feature == maxUnlock && s.locked && s.tries > 0:
		if password != s.password {
			s.tries--
			t.abort()
			return
		}
		s.locked = false
	case feature == maxFreezeLock && s.hasPassword:
		s.frozen = true
	default:
		t.abort()
	}
}

func (d *Device) setMaxAddress(t *task) {
	const keepAfterPowerOff = 0x01
	is48Bit := t.opcode.is(ext)
	last := d.requestedMax(t.command(), is48Bit)
	nonVolatile := t.count()&keepAfterPowerOff != 0
	switch {
	case !d.maySetMax(is48Bit), last >= d.native, nonVolatile && d.offset != 0:
		t.abort()
	case nonVolatile && d.maxWasSaved && d.quirk(SecondMaxAborts):
		t.abort()
	case nonVolatile && d.maxWasSaved: // the standard allows one for each power-on or hard reset
		t.fail(frontend.ErrorNotFound)
	case nonVolatile:
		d.saveSetting(t, func(s *state) {
			s.Limit = (last + 1) % d.native // the whole drive is saved as no limit
			s.LimitIs48Bit = is48Bit
		})
	}
	if t.failed() {
		return
	}
	d.accessible = last + 1
	d.maxIs48Bit = is48Bit
	d.maxWasSaved = d.maxWasSaved || nonVolatile
}

// requestedMax returns the last sector that SET MAX ADDRESS would leave to the host.
func (d *Device) requestedMax(c *frontend.Command, is48Bit bool) uint64 {
	if !is48Bit && !usesLBA(c.Device) { // only the cylinder counts
		cylinders := lbaMidHigh(c) + 1
		return max(cylinders*d.geometry.perCylinder(), 1) - 1
	}
	last, _ := d.address(c, is48Bit)
	if !is48Bit && last >= max28-1 && d.native > max28 {
		return d.native - 1 // the host asks for the most that READ NATIVE MAX could report
	}
	return last
}

// maySetMax reports whether the command follows READ NATIVE MAX of its own width, and is not locked out.
// A protected area can be changed only by the command that made it.
func (d *Device) maySetMax(is48Bit bool) bool {
	readMax := ReadNativeMax
	if is48Bit {
		readMax = ReadNativeMaxExt
	}
	madeByOther := d.accessible < d.native && d.maxIs48Bit != is48Bit
	return d.previous == readMax && !madeByOther && !d.maxSecurity.locked && !d.maxSecurity.frozen
}

// enableOffset moves sector 0 to the start of a non-volatile protected area.
func (d *Device) enableOffset(t *task) {
	if d.saved.Limit == 0 {
		t.abort()
		return
	}
	d.offset = d.saved.Limit
	d.accessible = d.native - d.saved.Limit
}

func (d *Device) disableOffset() {
	if d.offset != 0 {
		d.restoreMaxAddress()
	}
}
