package ata

import (
	"bytes"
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

// Its status codes.
const (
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

func (d *Device) sctEnd(t *task, status, value uint16) {
	if d.sct.status = status; !t.abortUnless(status == 0) {
		value = status
	}
	r := &t.exchange.Result
	r.Count, r.LBA = value&0xff, r.LBA&^0xff|uint64(value>>8)
}

func (d *Device) sctCommand(t *task, data []byte) {
	w, s := WordsOf(data), &d.sct
	s.action, s.function, s.pending = w[0], w[1], 0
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
	case s.function != 1:
		status = sctBadFunction
	case w[2] != 2:
		status = sctBadTable
	default:
		s.pending = sctDataTable
	}
	d.apply(t.request.At)
	d.sctEnd(t, status, value)
}

func (d *Device) controlRecovery(timer, tenths uint16) (status, value uint16) {
	switch s := &d.sct; {
	case s.function != 1 && s.function != 2:
		return sctBadTimerCall, 0
	case timer != 1 && timer != 2:
		return sctBadTimer, 0
	case s.function == 2:
		return 0, s.recovery[timer-1]
	case tenths != 0 && tenths < 50:
		return sctTimerTooLow + timer - 1, 0
	default:
		s.recovery[timer-1] = tenths
		return 0, 0
	}
}

func (d *Device) controlFeature(t *task, feature, wanted, option uint16) (status, value uint16) {
	const lasting = 1
	switch s := &d.sct; {
	case s.function < 1 || s.function > 3:
		return sctBadControl, 0
	case feature < sctWriteCache || feature > sctInterval:
		return sctBadFeature, 0
	case s.function == 2:
		return 0, s.features[feature]
	case s.function == 3 && s.features[feature] == d.saved.SCTFeatures[feature]:
		return 0, 1
	case s.function == 3:
		return 0, 0
	case wanted == 0 || wanted > [...]uint16{sctWriteCache: 3, sctReordering: 2, sctInterval: 0xffff}[feature]:
		return sctBadState, 0
	case option > lasting:
		return sctBadOption, 0
	case d.drain(&t.request.At) != nil || option == lasting && !d.commit(t, func(s *state) { s.SCTFeatures[feature] = wanted }):
		return sctFailed, 0
	default:
		s.features[feature] = wanted
		return 0, 0
	}
}

// maxPattern is the most sectors that can be filled with anything but zeros, which alone take no memory.
const maxPattern = 1 << 17

// beginWriteSame does the background functions in the foreground too.
func (d *Device) beginWriteSame(t *task, w *Words) uint16 {
	s := &d.sct
	if s.first, s.sectors = w.number(2, 4), w.number(6, 4); s.sectors == 0 && s.first < d.limit {
		s.sectors = d.limit - s.first
	}
	switch function := s.function &^ 0x100; {
	case function != 1 && function != 2:
		return sctBadFunction
	case s.first >= d.limit || s.sectors > d.limit:
		return sctBadAddress
	case function == 2:
		s.pending = sctWriteSame
		return 0
	}
	return d.writeSame(t, bytes.Repeat(w.Bytes()[20:24], media.SectorSize/4))
}

func (d *Device) writeSame(t *task, sector []byte) uint16 {
	s, at := &d.sct, &t.request.At
	lba, refusal := d.place(s.first, s.sectors)
	var err error
	switch zeros := len(bytes.Trim(sector, "\x00")) == 0; {
	case refusal != 0:
		return sctBadAddress
	case d.cfg.WriteProtect || d.drain(at) != nil:
		return sctFailed
	case zeros:
		err = d.zero(at, lba, s.sectors)
	case s.sectors > maxPattern:
		return sctTooMany
	default:
		data := media.Data{Bytes: bytes.Repeat(sector, int(s.sectors))}
		err = d.await(at, media.Request{Op: media.Write, FUA: true, LBA: lba, Sectors: uint32(s.sectors), Data: data}).Err
	}
	if err != nil {
		return sctFailed
	}
	return 0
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
	const entries = 478
	interval := max(d.sct.features[sctInterval], 1)
	celsius, taken := d.tally(t.request.At).Celsius, int(d.saved.PoweredTime/time.Minute)/int(interval)+1
	d.sct.pending, log[0], log[2] = 0, 2, 1
	putNumber(log[4:6], uint64(interval))
	log[6], log[7], log[8], log[9] = hottest, hottest, coldest, coldest
	putNumber(log[30:34], entries|uint64((taken-1)%entries)<<16)
	for i := range entries {
		if log[34+i] = 0x80; i < taken {
			log[34+i] = uint8(celsius)
		}
	}
}

func (d *Device) sctStatus(log []byte, at media.Time) {
	log[0], log[2], log[4] = 2, 1, 1
	switch {
	case d.test != nil && d.test.routine == routineOffline:
		log[10] = 4
	case d.test != nil:
		log[10] = 3
	case d.isStopped(at):
		log[10] = 1
	}
	putNumber(log[14:20], uint64(d.sct.status)|uint64(d.sct.action)<<16|uint64(d.sct.function)<<32)
	copy(log[200:], bytes.Repeat([]byte{uint8(d.sensors(at).Celsius)}, 5))
}
