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

func (d *Device) restoreLimit() {
	d.limit, d.limitWide, d.offset = min(cmp.Or(d.saved.Limit, d.native), d.native), d.saved.LimitWide, 0
}

func (d *Device) readNativeMax(t *task) {
	last := d.native - 1
	if t.opcode.traits&ext == 0 {
		if last = min(last, max28); last == max28 && d.quirk(NativeMaxBelowLimit) {
			last--
		}
		if g := d.geometry; t.command().Device&frontend.DeviceLBA == 0 {
			last = max(g.cylinders(d.native, 0xffff)*g.heads*g.sectors, 1) - 1
		}
	}
	d.setAddress(t, last)
}

func (d *Device) setsAddress(c *frontend.Command) bool {
	return d.previous == ReadNativeMax || uint8(c.Features) == 0 || !d.hasMaxSecurity()
}

func (d *Device) hasMaxSecurity() bool { return d.cfg.Identify.Has(83, 8) }

func (d *Device) planSetMax(c *frontend.Command) frontend.Plan {
	if feature := uint8(c.Features); !d.setsAddress(c) && (feature == 1 || feature == 3) {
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
	case feature == 1 && !s.locked:
		s.hasPassword, s.password = true, password
	case feature == 2 && !s.locked && s.hasPassword:
		s.locked, s.tries = true, unlockTries
	case feature == 3 && s.locked && s.tries > 0:
		if s.locked = !t.abortUnless(password == s.password); s.locked {
			s.tries--
		}
	case feature == 4 && s.hasPassword:
		s.frozen = true
	default:
		t.abort()
	}
}

func (d *Device) setMaxAddress(t *task) {
	c, wide, s := t.command(), t.opcode.traits&ext != 0, &d.maxSecurity
	last, _ := d.address(c, wide)
	if g := d.geometry; !wide && c.Device&frontend.DeviceLBA == 0 { // only the cylinder counts
		last = max((c.LBA>>8&0xffff+1)*g.heads*g.sectors, 1) - 1
	} else if !wide && last >= max28-1 && d.native > max28 {
		last = d.native - 1 // the most that READ NATIVE MAX could report
	}
	lasting, prepared := c.Count&1 != 0, d.previous == map[bool]int{false: ReadNativeMax, true: ReadNativeMaxExt}[wide]
	switch otherWidth := d.limit < d.native && d.limitWide != wide; {
	case !prepared || s.locked || s.frozen || otherWidth || last >= d.native || lasting && d.offset != 0:
		t.abort()
	case lasting && d.maxWasSaved && d.quirk(SecondMaxAborts):
		t.abort()
	case lasting && d.maxWasSaved:
		t.fail(frontend.ErrorNotFound)
	case !lasting || d.commit(t, func(s *state) { s.Limit, s.LimitWide = (last+1)%d.native, wide }):
		d.limit, d.limitWide, d.maxWasSaved = last+1, wide, d.maxWasSaved || lasting
	}
}

// setOffset moves sector 0 to the start of a lasting protected area, or back.
func (d *Device) setOffset(on bool) bool {
	switch {
	case !on && d.offset != 0:
		d.restoreLimit()
	case on && d.saved.Limit == 0:
		return false
	case on:
		d.offset, d.limit = d.saved.Limit, d.native-d.saved.Limit
	}
	return true
}
