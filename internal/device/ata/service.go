package ata

import (
	"encoding/binary"
	"math"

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
	if !ok {
		t.fail(frontend.ErrorNotFound)
		return
	}
	to, refusal := d.backendAddress(lba, 1)
	if refusal != 0 {
		t.fail(refusal)
		return
	}
	d.moveArm(t, to)
}

func (d *Device) moveArm(t *task, to media.LBA) {
	if d.spindle != nil {
		_ = d.flushAll(&t.request.At) // the seek can be made all the same
		t.request.At = d.spindle.SeekTo(to, t.request.At)
	}
}

// senseCondition is IBM's thermometer. It counts half degrees from -20 °C.
func (d *Device) senseCondition(t *task) {
	const senseTemperature = 1
	if t.feature() != senseTemperature {
		t.abort()
		return
	}
	halfDegrees := 2 * (d.sensors(t.request.At).Celsius + 20)
	t.exchange.Result.Count = uint16(min(max(halfDegrees, 0), math.MaxUint8))
}

func (d *Device) delayedWrite(t *task) {
	const enable, disable = 0x07, 0x87
	t.abortUnless(t.feature() == enable || t.feature() == disable)
}

func (d *Device) planMicrocode(c *frontend.Command) frontend.Plan {
	if !d.cfg.Microcode[uint8(c.Features)] {
		return frontend.Plan{}
	}
	sectors := binary.LittleEndian.Uint16([]byte{uint8(c.Count), lbaLow(c)})
	return pioOut(uint32(sectors))
}

// downloadMicrocode takes the data, and stays the firmware that it was.
func (d *Device) downloadMicrocode(t *task) {
	if !d.cfg.Microcode[t.feature()] {
		t.abort()
		return
	}
	t.receive()
	t.exchange.Result.Count = 0
}

// formatTrack zeroes a logical track. A CFA drive ignores the data.
func (d *Device) formatTrack(t *task) {
	descriptors := t.receive()
	lba, sectors, ok := d.trackToFormat(*t.command())
	first, refusal := d.backendAddress(lba, sectors)
	if refusal != 0 {
		t.fail(refusal)
		return
	}
	if !ok || !d.isCFA() && !formatsAllAsGood(descriptors, sectors) {
		t.abort()
		return
	}
	t.abortOn(d.flushAll(&t.request.At))
	if !t.failed() {
		t.abortOn(d.zero(&t.request.At, first, sectors))
	}
}

// trackToFormat returns the track that a command names. A CFA drive takes a count instead when it is given an LBA.
func (d *Device) trackToFormat(c frontend.Command) (lba, sectors uint64, ok bool) {
	if d.isCFA() && usesLBA(c.Device) {
		return lba28(&c), uint64(count8(c.Count)), true
	}
	if !usesLBA(c.Device) {
		c.LBA = c.LBA&^lbaLowMask | 1 // the sector does not count, so take the first
	}
	sectors = d.geometry.sectors
	lba, ok = d.address(&c, false)
	if !ok || sectors == 0 {
		return lba, sectors, false
	}
	return lba - lba%sectors, sectors, true
}

// formatsAllAsGood reports whether no sector is to be marked bad or reassigned. Each has a word, whose lower byte would say so.
func formatsAllAsGood(descriptors []byte, sectors uint64) bool {
	for i := range sectors {
		if descriptors[2*i] != 0 {
			return false
		}
	}
	return true
}

func (d *Device) formatUnit(t *task) {
	const formatKey = 0x11
	if d.previous != ErasePrepare || t.feature() != formatKey {
		t.abort()
		return
	}
	d.wipe(t)
}

func (d *Device) wipe(t *task) {
	done, err := d.Wipe(t.request.At)
	t.request.At = done
	t.abortOn(err)
}
