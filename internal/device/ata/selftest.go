package ata

import "github.com/ssdsim/ssdsim/media"

// The routines of SMART EXECUTE OFF-LINE IMMEDIATE, and the bits of the capability byte that offer them.
const (
	routineOffline = iota
	routineShort
	routineExtended
	routineConveyance
	routineSelective
	routineAbort   = 0x7f
	routineCaptive = 0x80

	canTest   = 0x10
	canConvey = 0x20
	canSelect = 0x40
)

// How a self-test stands: the upper half of its status byte.
const (
	testPassed      = 0
	testAborted     = 1
	testReset       = 2
	testReadFailure = 7
	testRunning     = 15
)

// How an off-line scan stands.
const (
	offlineDone      = 2
	offlineSuspended = 4
	offlineAborted   = 5
)

const (
	keptTests = 21
	// scanStep is short enough that a command never waits a second for it.
	scanStep = 16384
)

type testRecord struct {
	Routine, Status uint8
	Hours           uint16
	LBA             uint64
}

// selfTest is a scan that goes on whenever the host has nothing for the drive.
type selfTest struct {
	routine     uint8
	spans       [][2]uint64 // first sector and end, of what is left
	total, done uint64
	at          media.Time
	schedule    schedule
	lost        uint64 // physical sectors that an off-line scan could not read
}

func (d *Device) spansOf(routine uint8) (spans [][2]uint64) {
	switch capability := d.capability(); {
	case routine == routineOffline:
		return d.bands(d.native)
	case routine == routineExtended && capability&canTest != 0:
		return [][2]uint64{{0, d.native}}
	case routine == routineShort && capability&canTest != 0 || routine == routineConveyance && capability&canConvey != 0:
		return d.bands(scanStep)
	case routine == routineSelective && capability&canSelect != 0:
		for _, span := range d.saved.Spans {
			if span[0] > span[1] || span[1] >= d.native {
				return nil
			}
			if span[1] > 0 {
				spans = append(spans, [2]uint64{span[0], span[1] + 1})
			}
		}
	}
	return spans
}

// bands divides the drive into equal bands of whole physical sectors, and returns the start of each, up to a length.
func (d *Device) bands(length uint64) (spans [][2]uint64) {
	const count = 64
	first := uint64(0)
	for i := uint64(1); i <= count; i++ {
		end := min(d.roundUpToPhysical(d.native*i/count), d.native)
		if first < end {
			spans = append(spans, [2]uint64{first, min(first+length, end)})
		}
		first = end
	}
	return spans
}

func (d *Device) logicalPerPhysical() uint64 {
	return uint64(max(d.cfg.SMART.Surface.LogicalPerPhysical, 1))
}

func (d *Device) roundUpToPhysical(lba uint64) uint64 {
	size := d.logicalPerPhysical()
	return (lba + size - 1) / size * size
}

func (d *Device) execute(t *task, routine uint8) {
	at, spans := &t.request.At, d.spansOf(routine&^routineCaptive)
	if routine == routineAbort {
		d.endTest(testAborted, *at)
		return
	}
	if !t.abortUnless(len(spans) > 0 && routine != routineCaptive) {
		return
	}
	d.endTest(testAborted, *at)
	if routine != routineOffline {
		d.saved.Tests[d.saved.TestCount%keptTests].Routine, d.saved.TestStatus = routine, testRunning<<4|9
	}
	_ = d.drain(at) // the scan will find what could not be written
	d.autosave(*at) // so that a cut shows in the log
	d.test = &selfTest{routine: routine, spans: spans, at: *at, schedule: d.scheduleOf(routine, len(spans))}
	for _, s := range spans {
		d.test.total += s[1] - s[0]
	}
	if routine&routineCaptive != 0 {
		d.runTest(media.Never)
		if *at = d.controller; !t.abortUnless(d.saved.TestStatus == testPassed) {
			t.exchange.Result.LBA = t.command().LBA&^0xffff00 | smartFailing
		}
	}
}

// runTest reads on until a time.
func (d *Device) runTest(until media.Time) {
	for d.test != nil && max(d.test.at, d.controller, d.lastMedia) < until {
		d.stepTest(d.test)
	}
}

// stepTest makes one read. A self-test stops at the first bad sector; an off-line scan counts them.
func (d *Device) stepTest(test *selfTest) {
	span := &test.spans[0]
	start := max(test.at, d.controller, d.lastMedia)
	test.at = start
	sectors := uint32(min(span[1]-span[0], scanStep))
	r := d.await(&test.at, media.Request{Op: media.Read, LBA: media.LBA(span[0]), Sectors: sectors})
	test.schedule.spent += test.at - start
	test.advanceTo(span[0] + uint64(r.Moved))

	if r.Err != nil && test.routine != routineOffline {
		d.endTest(testReadFailure, test.at)
		return
	}
	if r.Err != nil {
		test.lost++
		test.advanceTo(d.roundUpToPhysical(span[0] + 1))
	}
	for len(test.spans) > 0 && (test.spans[0][0] == test.spans[0][1] || test.schedule.isLate(len(test.spans))) {
		test.advanceTo(test.spans[0][1])
		test.spans = test.spans[1:]
	}
	if len(test.spans) == 0 {
		d.endTest(testPassed, test.at)
	}
}

// advanceTo moves on within the current span.
func (test *selfTest) advanceTo(lba uint64) {
	span := &test.spans[0]
	lba = min(lba, span[1])
	test.done += lba - span[0]
	span[0] = lba
}

func (test *selfTest) tenthsLeft() uint8 {
	return uint8(min(9, (10*(test.total-test.done)+test.total-1)/test.total))
}

func (d *Device) testStatus() uint8 {
	if d.test != nil && d.test.routine != routineOffline {
		return testRunning<<4 | d.test.tenthsLeft()
	}
	return d.saved.TestStatus
}

// offlineStatus never shows a scan as running, since the command that asks suspends it.
func (d *Device) offlineStatus() uint8 {
	if d.test != nil && d.test.routine == routineOffline {
		return offlineSuspended
	}
	return d.saved.OfflineStatus
}

// endTest ends the scan in progress, if there is one.
func (d *Device) endTest(outcome uint8, at media.Time) {
	test := d.test
	if test == nil {
		return
	}
	d.test = nil
	d.tally(at)
	switch {
	case test.routine == routineOffline && outcome == testPassed:
		d.saved.OfflineStatus = offlineDone
		d.saved.OfflineLost = test.lost
	case test.routine == routineOffline:
		d.saved.OfflineStatus = offlineAborted
		d.saved.OfflineLost = max(d.saved.OfflineLost, test.lost) // it has not seen the rest
	case outcome == testReadFailure:
		d.recordTest(outcome<<4|test.tenthsLeft(), test.spans[0][0])
	default:
		d.recordTest(outcome<<4|test.tenthsLeft(), 0)
	}
	_ = d.save(&at) // it is kept in memory all the same
}

// recordTest completes the entry that execute began.
func (d *Device) recordTest(status uint8, lba uint64) {
	s := &d.saved
	entry := &s.Tests[s.TestCount%keptTests]
	entry.Status, entry.Hours, entry.LBA = status, uint16(hours(s.PoweredTime)), lba
	s.TestStatus, s.TestCount = status, s.TestCount+1
}
