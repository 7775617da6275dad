package ata

import "encoding/binary"

// security is the lasting part of the security feature set.
type security struct {
	Enabled, Maximum bool
	User, Master     [32]byte
	Revision         uint16
}

// credentials is the sector that a security command brings.
type credentials struct {
	master, enhanced, maximum bool
	password                  [32]byte
	revision                  uint16
}

func (t *task) credentials() credentials {
	data := t.receive()
	return credentials{
		master: data[0]&1 != 0, enhanced: data[0]&2 != 0, maximum: data[1]&1 != 0,
		password: [32]byte(data[2:34]), revision: binary.LittleEndian.Uint16(data[34:]),
	}
}

// accepts reports whether a password is right. At the maximum level the master's is good only for erasing.
func (s *security) accepts(c *credentials, erasing bool) bool {
	if c.master {
		return c.password == s.Master && (erasing || !s.Maximum)
	}
	return s.Enabled && c.password == s.User
}

func (d *Device) setPassword(t *task) {
	c := t.credentials()
	if !t.abortUnless(!d.locked) {
		return
	}
	d.commit(t, func(saved *state) {
		s := &saved.Security
		if !c.master {
			s.Enabled, s.Maximum, s.User = true, c.maximum, c.password
		} else if s.Master = c.password; c.revision != 0 && c.revision != 0xffff {
			s.Revision = c.revision
		}
	})
}

// try counts a wrong password against a locked drive.
func (d *Device) try(t *task, c *credentials, erasing bool) bool {
	if !t.abortUnless(d.unlockTries > 0) {
		return false
	}
	ok := d.saved.Security.accepts(c, erasing)
	if !ok && d.locked {
		d.unlockTries--
	}
	return t.abortUnless(ok)
}

func (d *Device) unlock(t *task) {
	if c := t.credentials(); d.try(t, &c, false) {
		d.locked = false
	}
}

func (d *Device) disablePassword(t *task) {
	if c := t.credentials(); t.abortUnless(!d.locked && d.saved.Security.accepts(&c, false)) {
		d.disableSecurity(t)
	}
}

func (d *Device) disableSecurity(t *task) {
	if d.commit(t, func(s *state) { s.Security = security{Master: s.Security.Master, Revision: s.Security.Revision} }) {
		d.locked = false
	}
}

func (d *Device) freeze(t *task) {
	if t.abortUnless(!d.locked) {
		d.frozen = true
	}
}

// eraseUnit removes the password only after the data, so that a cut in between leaves the drive locked.
func (d *Device) eraseUnit(t *task) {
	c := t.credentials()
	if !t.abortUnless(d.previous == ErasePrepare && (!c.enhanced || d.cfg.Identify.Has(128, 5))) {
		return
	}
	if free := !d.saved.Security.Enabled && d.quirk(EraseWithoutPassword); (free || d.try(t, &c, true)) && d.wipe(t) {
		d.disableSecurity(t)
	}
}
