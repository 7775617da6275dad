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

// testStatusByte puts how a self-test stands above the tenths of it that are left.
func testStatusByte(outcome, tenthsLeft uint8) uint8 { return outcome<<4 | tenthsLeft }

func splitTestStatus(status uint8) (outcome, tenthsLeft uint8) { return status >> 4, status & 0x0f }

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
	spans       []span // what is left
	total, done uint64
	at          media.Time
	schedule    schedule
	lost        uint64 // physical sectors that an off-line scan could not read
}

// span is the sectors from first up to, but not including, end.
type span struct{ first, end uint64 }

func (d *Device) isRunning(routine uint8) bool { return d.test != nil && d.test.routine == routine }

// spansOf returns what a routine reads, or nothing if the drive cannot run it.
func (d *Device) spansOf(routine uint8) []span {
	switch capability := d.capability(); {
	case routine == routineOffline:
		return d.bands(d.native)
	case routine == routineExtended && capability&canTest != 0:
		return []span{{0, d.native}}
	case routine == routineShort && capability&canTest != 0, routine == routineConveyance && capability&canConvey != 0:
		return d.bands(scanStep)
	case routine == routineSelective && capability&canSelect != 0:
		return d.selectedSpans()
	}
	return nil
}

// selectedSpans returns the spans that the host has defined, or none if any of them is impossible.
func (d *Device) selectedSpans() (spans []span) {
	for _, selected := range d.saved.Spans {
		first, last := selected[0], selected[1]
		if first > last || last >= d.native {
			return nil
		}
		if last > 0 {
			spans = append(spans, span{first, last + 1})
		}
	}
	return spans
}

// bands divides the drive into equal bands of whole physical sectors, and returns the start of each, up to a length.
func (d *Device) bands(length uint64) (spans []span) {
	const count = 64
	first := uint64(0)
	for i := uint64(1); i <= count; i++ {
		end := min(d.roundUpToPhysical(d.native*i/count), d.native)
		if first < end {
			spans = append(spans, span{first, min(first+length, end)})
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

// executeOffline is SMART EXECUTE OFF-LINE IMMEDIATE. A captive routine ends within the command.
func (d *Device) executeOffline(t *task, routine uint8) {
	at := &t.request.At
	if routine == routineAbort {
		d.endTest(testAborted, *at)
		return
	}
	spans := d.spansOf(routine &^ routineCaptive)
	if len(spans) == 0 || routine == routineOffline|routineCaptive {
		t.abort() // before the routine in progress is touched
		return
	}
	d.endTest(testAborted, *at)
	d.beginTest(routine, spans, at)
	if routine&routineCaptive == 0 {
		return
	}
	d.runTest(media.Never)
	*at = d.controllerFree
	if d.saved.TestStatus != testPassed {
		t.abort()
		setLBAMidHigh(&t.exchange.Result, smartFailing)
	}
}

func (d *Device) beginTest(routine uint8, spans []span, at *media.Time) {
	if routine != routineOffline {
		s := &d.saved
		s.Tests[s.TestCount%keptTests].Routine = routine
		s.TestStatus = testStatusByte(testRunning, 9)
	}
	_ = d.flushAll(at) // the scan will find what could not be written
	d.autosave(*at)    // so that a cut shows in the log
	d.test = &selfTest{routine: routine, spans: spans, at: *at, schedule: d.scheduleOf(routine, len(spans))}
	for _, s := range spans {
		d.test.total += s.end - s.first
	}
}

// runTest reads on until a time.
func (d *Device) runTest(until media.Time) {
	for d.test != nil && max(d.test.at, d.controllerFree, d.lastAccess) < until {
		d.stepTest(d.test)
	}
}

// stepTest makes one read. A self-test stops at the first bad sector; an off-line scan counts them.
func (d *Device) stepTest(test *selfTest) {
	current := &test.spans[0]
	start := max(test.at, d.controllerFree, d.lastAccess) // the host's commands have gone first
	test.at = start
	sectors := uint32(min(current.end-current.first, scanStep))
	r := d.runOwnRequest(&test.at, media.Request{Op: media.Read, LBA: media.LBA(current.first), Sectors: sectors})
	test.schedule.spent += test.at - start
	test.advanceTo(current.first + uint64(r.Moved)) // after an error that is the bad sector, which the log names

	if r.Err != nil && test.routine != routineOffline {
		d.endTest(testReadFailure, test.at)
		return
	}
	if r.Err != nil {
		test.lost++
		test.advanceTo(d.roundUpToPhysical(current.first + 1))
	}
	test.dropEndedSpans()
	if len(test.spans) == 0 {
		d.endTest(testPassed, test.at)
	}
}

// dropEndedSpans moves past the spans that have been read, or whose time is up.
func (test *selfTest) dropEndedSpans() {
	for len(test.spans) > 0 {
		current := test.spans[0]
		if current.first != current.end && !test.schedule.isLate(len(test.spans)) {
			return
		}
		test.advanceTo(current.end)
		test.spans = test.spans[1:]
	}
}

// advanceTo moves on within the current span.
func (test *selfTest) advanceTo(lba uint64) {
	current := &test.spans[0]
	lba = min(lba, current.end)
	test.done += lba - current.first
	current.first = lba
}

func (test *selfTest) tenthsLeft() uint8 {
	return uint8(min(9, (10*(test.total-test.done)+test.total-1)/test.total))
}

func (d *Device) testStatus() uint8 {
	if d.test != nil && d.test.routine != routineOffline {
		return testStatusByte(testRunning, d.test.tenthsLeft())
	}
	return d.saved.TestStatus
}

// offlineStatus never shows a scan as running, since the command that asks suspends it.
func (d *Device) offlineStatus() uint8 {
	if d.isRunning(routineOffline) {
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
	d.updateCounters(at) // for the hours in the log
	switch {
	case test.routine == routineOffline && outcome == testPassed:
		d.saved.OfflineStatus = offlineDone
		d.saved.OfflineLost = test.lost
	case test.routine == routineOffline:
		d.saved.OfflineStatus = offlineAborted
		d.saved.OfflineLost = max(d.saved.OfflineLost, test.lost) // it has not seen the rest
	case outcome == testReadFailure:
		d.recordTest(testStatusByte(outcome, test.tenthsLeft()), test.spans[0].first)
	default:
		d.recordTest(testStatusByte(outcome, test.tenthsLeft()), 0)
	}
	_ = d.save(&at) // it is kept in memory all the same
}

// recordTest completes the entry that beginTest opened.
func (d *Device) recordTest(status uint8, lba uint64) {
	s := &d.saved
	entry := &s.Tests[s.TestCount%keptTests]
	*entry = testRecord{Routine: entry.Routine, Status: status, Hours: uint16(hours(s.PoweredTime)), LBA: lba}
	s.TestStatus = status
	s.TestCount++
}
