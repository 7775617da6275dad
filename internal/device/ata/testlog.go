package ata

import "encoding/binary"

// testLog fills the self-test log, or its extended form.
func (d *Device) testLog(log []byte, extended bool) {
	format := circularLog{firstEntry: 2, entrySize: 24, perSector: keptTests, indexAt: 508, indexSize: 1}
	lbaBytes := 4
	if extended {
		format = circularLog{firstEntry: 4, entrySize: 26, perSector: 19, indexAt: 2, indexSize: 2}
		lbaBytes = 6
	}
	maxLBA := uint64(1)<<(8*lbaBytes) - 1
	s := &d.saved
	slots := uint32(format.slots(log))
	log[0] = logVersion
	// One record is left out, since a test in progress has begun to replace it.
	for n := s.TestCount - min(s.TestCount, slots, keptTests-1); n < s.TestCount; n++ {
		record := &s.Tests[n%keptTests]
		slot := int(n % slots)
		entry := format.entry(log, slot)
		entry[0] = record.Routine
		entry[1] = record.Status
		putNumber(entry[2:4], uint64(record.Hours))
		putNumber(entry[5:][:lbaBytes], min(record.LBA, maxLBA))
		format.setNewest(log, slot)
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
	log[0] = logVersion
	_, _ = binary.Encode(log[selectiveSpans:], binary.LittleEndian, &s.Spans) // it fits
	binary.LittleEndian.PutUint16(log[selectiveFlags:], s.SpanFlags)
	binary.LittleEndian.PutUint16(log[selectiveDelay:], s.SpanDelay)
	if !d.isRunning(routineSelective) {
		return
	}
	binary.LittleEndian.PutUint64(log[selectiveLBA:], d.test.spans[0].first)
	log[selectiveCurrent] = s.currentSpan(len(d.test.spans))
}

// currentSpan returns the number, from 1, of the first of the spans that are left. An undefined span keeps its number.
func (s *state) currentSpan(left int) uint8 {
	i := len(s.Spans)
	for left > 0 {
		i--
		if last := s.Spans[i][1]; last > 0 {
			left--
		}
	}
	return uint8(i + 1)
}
