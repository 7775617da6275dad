package ata

import "encoding/binary"

// The security feature set has three states beside the password itself:
//
//   - locked, from power-on if there is a user password, until UNLOCK or ERASE UNIT gives the right one;
//   - frozen, from FREEZE LOCK until the power goes, so that nothing which runs later can set a password;
//   - count expired, after five wrong passwords, so that each further five cost a power cycle or a hard reset.
//
// Which commands each state refuses is in the Config, and admit checks it.

// security is the non-volatile part of the security feature set.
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

// credentials takes that sector over the bus. A command does so before it checks anything, since the host
// has been asked for the data.
func (t *task) credentials() credentials {
	const master, enhanced, maximum = 1 << 0, 1 << 1, 1 << 8
	data := t.receive()
	control := binary.LittleEndian.Uint16(data)
	return credentials{
		master:   control&master != 0,
		enhanced: control&enhanced != 0,
		maximum:  control&maximum != 0,
		password: [32]byte(data[2:34]),
		revision: binary.LittleEndian.Uint16(data[34:]),
	}
}

// accepts reports whether a password is right. At the maximum level the master's is good only for erasing.
func (s *security) accepts(c *credentials, erasing bool) bool {
	if c.master {
		return c.password == s.Master && (erasing || !s.Maximum)
	}
	return s.Enabled && c.password == s.User
}

// set takes a new password. Only the user's enables security.
func (s *security) set(c *credentials) {
	if !c.master {
		s.Enabled = true
		s.Maximum = c.maximum
		s.User = c.password
		return
	}
	s.Master = c.password
	if c.revision != 0 && c.revision != 0xffff { // these two mean that there is none
		s.Revision = c.revision
	}
}

// setPassword leaves the drive unlocked. It locks at the next power-on.
func (d *Device) setPassword(t *task) {
	c := t.credentials()
	if d.locked {
		t.abort()
		return
	}
	d.saveSetting(t, func(s *state) { s.Security.set(&c) })
}

// checkPassword aborts the command unless its password is right. A wrong one counts against a locked drive.
func (d *Device) checkPassword(t *task, c *credentials, erasing bool) {
	if d.unlockTries == 0 {
		t.abort() // before the comparison, or the guessing could go on
		return
	}
	if d.saved.Security.accepts(c, erasing) {
		return
	}
	if d.locked {
		d.unlockTries--
	}
	t.abort()
}

func (d *Device) unlock(t *task) {
	c := t.credentials()
	d.checkPassword(t, &c, false)
	if !t.failed() {
		d.locked = false
	}
}

func (d *Device) disablePassword(t *task) {
	c := t.credentials()
	if d.locked || !d.saved.Security.accepts(&c, false) {
		t.abort()
		return
	}
	d.disableSecurity(t)
}

// disableSecurity removes the user's password and keeps the master's. The drive opens only once that is saved.
func (d *Device) disableSecurity(t *task) {
	d.saveSetting(t, func(s *state) { s.Security = security{Master: s.Security.Master, Revision: s.Security.Revision} })
	if !t.failed() {
		d.locked = false
	}
}

func (d *Device) freeze(t *task) {
	if d.locked {
		t.abort()
		return
	}
	d.frozen = true
}

// eraseUnit removes the password only after the data, so that a cut in between leaves the drive locked.
func (d *Device) eraseUnit(t *task) {
	c := t.credentials()
	if d.previous != ErasePrepare || c.enhanced && !d.cfg.Identify.Announces(supportsEnhancedErase) {
		t.abort()
		return
	}
	if d.saved.Security.Enabled || !d.quirk(EraseWithoutPassword) {
		d.checkPassword(t, &c, true)
		if t.failed() {
			return
		}
	}
	d.wipe(t)
	if !t.failed() {
		d.disableSecurity(t)
	}
}
