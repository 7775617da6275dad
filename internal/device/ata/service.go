package ata

import (
	"github.com/ssdsim/ssdsim/frontend"
	"github.com/ssdsim/ssdsim/media"
)

// This file has the commands for testing and servicing a drive.

func (d *Device) readBuffer(t *task)  { t.reply(d.buffer[:]) }
func (d *Device) writeBuffer(t *task) { copy(d.buffer[:], t.receive()) }

func (d *Device) translateSector(t *task) { t.exchange.Result.Count = 0 }

// Signature returns the registers of an ATA device after a reset or a diagnostic.
func Signature() frontend.Result {
	return frontend.Result{Status: statusGood, Error: 1, Count: 1, LBA: 1}
}

func (d *Device) diagnose(t *task) { t.exchange.Result = Signature() }

func (d *Device) recalibrate(t *task) { d.moveArm(t, 0) }

func (d *Device) seek(t *task) {
	lba, ok := d.address(t.command(), false)
	if to, refusal := d.place(lba, 1); !ok {
		t.fail(frontend.ErrorNotFound)
	} else if refusal != 0 {
		t.fail(refusal)
	} else {
		d.moveArm(t, to)
	}
}

func (d *Device) moveArm(t *task, to media.LBA) {
	if d.spindle != nil {
		_ = d.drain(&t.request.At) // the seek can be made all the same
		t.request.At = d.spindle.SeekTo(to, t.request.At)
	}
}

// senseCondition is IBM's thermometer.
func (d *Device) senseCondition(t *task) {
	if t.abortUnless(t.feature() == 1) {
		t.exchange.Result.Count = uint16(min(max(2*(d.sensors(t.request.At).Celsius+20), 0), 0xff))
	}
}

func (d *Device) delayedWrite(t *task) { t.abortUnless(t.feature()&0x7f == 0x07) }

func (d *Device) planMicrocode(c *frontend.Command) frontend.Plan {
	if !d.cfg.Microcode[uint8(c.Features)] {
		return frontend.Plan{}
	}
	return pioOut(uint32(uint8(c.Count)) | uint32(uint8(c.LBA))<<8)
}

// downloadMicrocode takes the data, and stays the firmware that it was.
func (d *Device) downloadMicrocode(t *task) {
	if t.abortUnless(d.cfg.Microcode[t.feature()]) {
		t.receive()
		t.exchange.Result.Count = 0
	}
}

// formatTrack zeroes a logical track. A CFA drive takes a count instead when it is given an LBA, and ignores the data.
func (d *Device) formatTrack(t *task) {
	c, descriptors, cfa := *t.command(), t.receive(), d.has[RequestSense]
	byLBA, sectors := c.Device&frontend.DeviceLBA != 0, d.geometry.sectors
	if !byLBA {
		c.LBA = c.LBA&^0xff | 1
	}
	lba, ok := d.address(&c, false)
	if cfa && byLBA {
		sectors = uint64(uint8(c.Count)-1) + 1
	} else if ok = ok && sectors > 0; ok {
		lba -= lba % sectors
	}
	for i := 0; !cfa && i < 2*int(sectors); i += 2 {
		ok = ok && descriptors[i] == 0
	}
	if first, refusal := d.place(lba, sectors); refusal != 0 {
		t.fail(refusal)
	} else {
		t.abortUnless(ok && d.drain(&t.request.At) == nil && d.zero(&t.request.At, first, sectors) == nil)
	}
}

func (d *Device) formatUnit(t *task) {
	if t.abortUnless(d.previous == ErasePrepare && t.feature() == 0x11) {
		d.wipe(t)
	}
}

func (d *Device) wipe(t *task) bool {
	var err error
	t.request.At, err = d.Wipe(t.request.At)
	return t.abortUnless(err == nil)
}
