package ata

import (
	"encoding/binary"

	"github.com/ssdsim/ssdsim/media"
)

// testLog fills the self-test log, or its extended form.
func (d *Device) testLog(log []byte, extended bool) {
	size, perSector, first, lbaBytes := 24, keptTests, 2, 4
	if extended {
		size, perSector, first, lbaBytes = 26, 19, 4, 6
	}
	s, slots := &d.saved, uint32(len(log)/media.SectorSize*perSector)
	log[0] = 1
	for n := s.TestCount - min(s.TestCount, slots, keptTests-1); n < s.TestCount; n++ {
		record, slot := &s.Tests[n%keptTests], int(n%slots)
		entry := log[slot/perSector*media.SectorSize+first+slot%perSector*size:]
		entry[0], entry[1] = record.Routine, record.Status
		putNumber(entry[2:4], uint64(record.Hours))
		putNumber(entry[5:5+lbaBytes], min(record.LBA, 1<<(8*lbaBytes)-1))
		if extended {
			putNumber(log[2:4], uint64(slot+1))
		} else {
			log[508] = uint8(slot + 1)
		}
	}
}

// Offsets in the selective self-test log.
const (
	selectiveSpans   = 2
	selectiveLBA     = 492
	selectiveCurrent = 500
	selectiveFlags   = 502
	selectiveDelay   = 508
)

// selectSpans takes the host's fields of the selective self-test log.
func (s *state) selectSpans(log []byte) {
	const pending, active = 1 << 3, 1 << 4                                    // flags that are the drive's
	_, _ = binary.Decode(log[selectiveSpans:], binary.LittleEndian, &s.Spans) // the length is fixed
	s.SpanFlags = binary.LittleEndian.Uint16(log[selectiveFlags:]) &^ (pending | active)
	s.SpanDelay = binary.LittleEndian.Uint16(log[selectiveDelay:])
}

func (d *Device) selectiveLog(log []byte) {
	s := &d.saved
	log[0] = 1
	_, _ = binary.Encode(log[selectiveSpans:], binary.LittleEndian, &s.Spans) // it fits
	binary.LittleEndian.PutUint16(log[selectiveFlags:], s.SpanFlags)
	binary.LittleEndian.PutUint16(log[selectiveDelay:], s.SpanDelay)
	if d.test == nil || d.test.routine != routineSelective {
		return
	}
	binary.LittleEndian.PutUint64(log[selectiveLBA:], d.test.spans[0][0])
	for i, left := len(s.Spans), len(d.test.spans); left > 0; i-- { // an undefined span keeps its number
		if log[selectiveCurrent] = uint8(i); s.Spans[i-1][1] > 0 {
			left--
		}
	}
}
