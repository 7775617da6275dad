package ata

import (
	"bytes"
	"math"
	"time"

	"github.com/ssdsim/ssdsim/media"
)

// The actions of SMART Command Transport.
const (
	sctWriteSame = 2 + iota
	sctRecovery
	sctFeatureControl
	sctDataTable
)

// Its features, and their states.
const (
	sctWriteCache = 1 + iota
	sctReordering
	sctInterval

	sctForceOn, sctForceOff = 2, 3
	sctInOrder              = 2
)

// The functions of its actions.
const (
	sctSet, sctGet, sctGetOptions     = 1, 2, 3 // of error recovery control and feature control
	sctRepeatPattern, sctRepeatSector = 1, 2    // of write same
	sctForeground                     = 0x100   // added to those two
	sctReadTable                      = 1
)

// The timers of error recovery control.
const sctReadTimer, sctWriteTimer = 1, 2

// Its status codes.
const (
	sctOK           = 0x00
	sctBadFunction  = 0x01
	sctBadAddress   = 0x02
	sctTooMany      = 0x03
	sctBadTimerCall = 0x04
	sctBadTimer     = 0x05
	sctTimerTooLow  = 0x06 // and one more for the write timer
	sctNoCommand    = 0x0b
	sctBadControl   = 0x0c
	sctBadFeature   = 0x0d
	sctBadState     = 0x0e
	sctBadOption    = 0x0f
	sctBadAction    = 0x10
	sctBadTable     = 0x11
	sctLocked       = 0x12
	sctFailed       = 0x14
)

// The operating range of all three disk families, in degrees Celsius.
const coldest, hottest = 5, 55

type sctState struct {
	features                 [4]uint16
	recovery                 [2]uint16 // for reads and for writes, in tenths of a second
	status, action, function uint16
	pending                  uint16 // the action that waits for its data
	first, sectors           uint64 // of a write same
}

// sctEnd ends an SCT command. Its value, or its status if it has failed, goes in Count and LBA Low.
func (d *Device) sctEnd(t *task, status, value uint16) {
	d.sct.status = status
	if status != sctOK {
		t.abort()
		value = status
	}
	r := &t.exchange.Result
	r.Count = uint16(uint8(value))
	setLBALow(r, byteOf(uint64(value), 1))
}

func (d *Device) sctCommand(t *task, data []byte) {
	const temperatureHistory = 2 // the one data table
	w := WordsOf(data)
	s := &d.sct
	s.action, s.function = w[0], w[1]
	s.pending = 0 // a new command takes the place of one that waits for its data
	var status, value uint16
	switch {
	case d.locked:
		status = sctLocked
	case s.action == sctWriteSame:
		status = d.beginWriteSame(t, &w)
	case s.action == sctRecovery:
		status, value = d.controlRecovery(w[2], w[3])
	case s.action == sctFeatureControl:
		status, value = d.controlFeature(t, w[2], w[3], w[4])
	case s.action != sctDataTable:
		status = sctBadAction
	case s.function != sctReadTable:
		status = sctBadFunction
	case w[2] != temperatureHistory:
		status = sctBadTable
	default:
		s.pending = sctDataTable
	}
	d.applySettings(t.request.At)
	d.sctEnd(t, status, value)
}

func (d *Device) controlRecovery(timer, tenths uint16) (status, value uint16) {
	const leastTenths = 50
	s := &d.sct
	switch index := timer - sctReadTimer; {
	case s.function != sctSet && s.function != sctGet:
		return sctBadTimerCall, 0
	case timer != sctReadTimer && timer != sctWriteTimer:
		return sctBadTimer, 0
	case s.function == sctGet:
		return sctOK, s.recovery[index]
	case tenths != 0 && tenths < leastTenths:
		return sctTimerTooLow + index, 0
	default:
		s.recovery[index] = tenths
		return sctOK, 0
	}
}

// sctNonVolatile is the option that keeps a feature's state over a power cycle.
const sctNonVolatile = 1

func (d *Device) controlFeature(t *task, feature, wanted, option uint16) (status, value uint16) {
	switch s := &d.sct; {
	case s.function < sctSet || s.function > sctGetOptions:
		return sctBadControl, 0
	case feature < sctWriteCache || feature > sctInterval:
		return sctBadFeature, 0
	case s.function == sctSet:
		return d.setSCTFeature(t, feature, wanted, option), 0
	case s.function == sctGet:
		return sctOK, s.features[feature]
	case s.features[feature] == d.saved.SCTFeatures[feature]:
		return sctOK, sctNonVolatile
	default:
		return sctOK, 0
	}
}

func (d *Device) setSCTFeature(t *task, feature, wanted, option uint16) (status uint16) {
	highest := [...]uint16{sctWriteCache: sctForceOff, sctReordering: sctInOrder, sctInterval: math.MaxUint16}
	if wanted == 0 || wanted > highest[feature] {
		return sctBadState
	}
	if option > sctNonVolatile {
		return sctBadOption
	}
	// What was cached under the old state is written under it.
	if err := d.flushAll(&t.request.At); err != nil {
		return sctFailed
	}
	if option == sctNonVolatile {
		d.saveSetting(t, func(s *state) { s.SCTFeatures[feature] = wanted })
		if t.failed() {
			return sctFailed
		}
	}
	d.sct.features[feature] = wanted
	return sctOK
}

// maxPattern is the most sectors that can be filled with anything but zeros, which alone take no memory.
const maxPattern = 1 << 17

// beginWriteSame does the background functions in the foreground too.
func (d *Device) beginWriteSame(t *task, w *Words) uint16 {
	s := &d.sct
	s.first = w.number(2, 4)
	s.sectors = w.number(6, 4)
	if s.sectors == 0 && s.first < d.accessible { // up to the end
		s.sectors = d.accessible - s.first
	}
	switch function := s.function &^ sctForeground; {
	case function != sctRepeatPattern && function != sctRepeatSector:
		return sctBadFunction
	case s.first >= d.accessible || s.sectors > d.accessible:
		return sctBadAddress
	case function == sctRepeatSector:
		s.pending = sctWriteSame
		return sctOK
	}
	pattern := w.Bytes()[20:24]
	return d.writeSame(t, bytes.Repeat(pattern, media.SectorSize/len(pattern)))
}

func (d *Device) writeSame(t *task, sector []byte) uint16 {
	s := &d.sct
	at := &t.request.At
	lba, refusal := d.backendAddress(s.first, s.sectors)
	if refusal != 0 {
		return sctBadAddress
	}
	if d.cfg.WriteProtect {
		return sctFailed
	}
	err := d.flushAll(at)
	if err != nil {
		return sctFailed
	}
	switch zeros := len(bytes.Trim(sector, "\x00")) == 0; {
	case zeros:
		err = d.zero(at, lba, s.sectors)
	case s.sectors > maxPattern:
		return sctTooMany
	default:
		err = d.runOwnRequest(at, durableWrite(lba, bytes.Repeat(sector, int(s.sectors)))).Err
	}
	if err != nil {
		return sctFailed
	}
	return sctOK
}

func (d *Device) sctWrite(t *task, data []byte) {
	status := uint16(sctNoCommand)
	if d.sct.pending == sctWriteSame && !d.locked {
		status = d.writeSame(t, data)
	}
	d.sct.pending = 0
	d.sctEnd(t, status, 0)
}

// sctRead gives the temperature history.
func (d *Device) sctRead(t *task, log []byte) {
	if d.sct.pending != sctDataTable {
		d.sctEnd(t, sctNoCommand, 0)
		return
	}
	d.sct.pending = 0
	const entries, firstEntry, noSample = 478, 34, 0x80
	celsius := d.updateCounters(t.request.At).Celsius
	interval := max(d.sct.features[sctInterval], 1) // minutes
	taken := int(d.saved.PoweredTime/time.Minute)/int(interval) + 1

	log[0] = 2 // the format's version
	log[2] = 1 // minutes between two readings of the sensor
	putNumber(log[4:6], uint64(interval))
	copy(log[6:], []byte{hottest, hottest, coldest, coldest}) // the limits
	putNumber(log[30:32], entries)
	putNumber(log[32:34], uint64((taken-1)%entries)) // the newest
	for i := range entries {
		if i < taken {
			log[firstEntry+i] = uint8(celsius)
		} else {
			log[firstEntry+i] = noSample
		}
	}
}

func (d *Device) sctStatus(log []byte, at media.Time) {
	log[0] = 2 // the format's version
	log[2] = 1 // the maker's
	log[4] = 1 // the level of SCT
	log[10] = d.sctDeviceState(at)
	putNumber(log[14:20], packWords(d.sct.status, d.sct.action, d.sct.function))
	celsius := uint8(d.sensors(at).Celsius)
	copy(log[200:], bytes.Repeat([]byte{celsius}, 5)) // now, and the extremes since power-on and since the factory
}

func (d *Device) sctDeviceState(at media.Time) uint8 {
	const active, standby, selfTesting, collectingOffline = 0, 1, 3, 4
	switch {
	case d.isRunning(routineOffline):
		return collectingOffline
	case d.test != nil:
		return selfTesting
	case d.isStopped(at):
		return standby
	}
	return active
}
