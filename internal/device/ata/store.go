package ata

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"time"

	"github.com/ssdsim/ssdsim/media"
)

// The system area follows the user's sectors in the backend: two copies of the state, written in turn,
// and then the host's logs.
const (
	stateSectors   = media.ChunkSectors
	stateCopies    = 2
	hostLogs       = 32
	hostLogSectors = 16
	systemSectors  = stateCopies*stateSectors + hostLogs*hostLogSectors

	stateMagic   = 0x41544153 // "SATA"
	stateVersion = 1
)

// AutosaveEvery is the time after which the next write also saves the drive's counters.
const AutosaveEvery = time.Hour

// SystemArea returns the first sector past the user's that the device keeps for itself.
func SystemArea(userSectors uint64) uint64 {
	return (userSectors + media.ChunkSectors - 1) &^ (media.ChunkSectors - 1)
}

// BackendSectors returns how many sectors the backend of a drive must hold.
func BackendSectors(userSectors uint64) uint64 { return SystemArea(userSectors) + systemSectors }

// state is what the device keeps on the medium. Its encoding is its fields in order, so a later
// version may only add to the end.
type state struct {
	Magic, Version uint32
	Generation     uint64
	lifetime

	InUse                     bool // the last thing before the power went was not a standby
	SMARTOn, AutoOffline      bool
	OfflineStatus, TestStatus uint8
	Acoustic                  uint8
	LimitIs48Bit              bool
	Limit                     uint64 // of a non-volatile protected area; 0 is none
	Security                  security
	Overlay                   overlay
	SCTFeatures               [4]uint16

	ErrorCount, TestCount uint32
	Errors                [keptErrors]errorRecord
	Tests                 [keptTests]testRecord
	Spans                 [5][2]uint64 // of the selective self-test
	SpanFlags, SpanDelay  uint16       // kept for the host
}

// lifetime is the counters.
type lifetime struct {
	Work
	PoweredTime                          media.Time
	PowerCycles, UnsafeStops, HardResets uint64
	SectorsWritten, WriteCommands        uint64
	SectorsRead, ReadCommands            uint64
	Reported, Interrupted, CRCErrors     uint64
	OfflineLost                          uint64
}

// store is the state with what it takes to keep it current.
type store struct {
	saved     state
	saveDue   media.Time // the first write from then on saves the state; Never on a device that was not powered on
	countedAt media.Time // the counters are complete up to here
	work      Work       // what the sensors said then
	powerOn   media.Time

	stateLost bool
}

// withNextWrite is a saveDue that has always passed.
const withNextWrite media.Time = 0

func (s *store) isPoweredOn() bool { return s.saveDue != media.Never }

func factoryState(cfg *Config) state {
	w := &cfg.Identify
	return state{
		Magic:       stateMagic,
		Version:     stateVersion,
		SMARTOn:     w.Announces(smartOn),
		Acoustic:    uint8(w[wordAcousticLevel]),
		SCTFeatures: [4]uint16{sctWriteCache: 1, sctReordering: 1, sctInterval: 1},
		Security:    security{Master: [32]byte(bytes.Repeat([]byte{' '}, 32)), Revision: 0xfffe},
	}
}

// stateCopy returns where a generation goes: over the older copy, so that a cut in the write leaves the newer.
func (d *Device) stateCopy(generation uint64) media.LBA {
	return media.LBA(SystemArea(d.cfg.Sectors) + generation%stateCopies*stateSectors)
}

// PowerOn reads the device's state from the medium, counts the power cycle, and returns when it is ready.
func (d *Device) PowerOn(sensors Sensors, at media.Time) media.Time {
	d.sensors = sensors
	d.powerOn = at
	d.countedAt = at
	d.work = sensors(at).Work
	restored := d.restore(&at)
	if !restored {
		// There may or may not have been a password, and either guess could be false. Nothing is
		// saved, or the next power-on would take the factory's state for the true one.
		d.stateLost = true
		d.faulted = true
		return at
	}
	d.countPowerCycle()
	d.saveDue = withNextWrite
	d.initialise(at)
	d.autosave(at)        // marks the drive as in use, so that the next power-on can tell a cut from a clean stop
	if d.spindle != nil { // a disk does it while it is still starting
		_ = d.flushAll(&at)
	}
	d.lastAccess = at // the standby timer runs from here
	return at
}

// countPowerCycle counts this start, and what the saved state shows of the last stop.
func (d *Device) countPowerCycle() {
	s := &d.saved
	s.PowerCycles++
	if s.InUse {
		s.UnsafeStops++
	}
	if d.spindle != nil { // it started before the sensors were first read
		s.SpinUps++
		s.LoadCycles++
	}
	if outcome, tenthsLeft := splitTestStatus(s.TestStatus); outcome == testRunning {
		d.recordTest(testStatusByte(testReset, tenthsLeft), 0)
	}
}

// updateCounters brings the counters up to date, and returns the rest of the health.
func (d *Device) updateCounters(at media.Time) Health {
	health := d.sensors(at)
	d.saved.addGrowth(&d.work, &health.Work)
	d.work = health.Work
	if at > d.countedAt {
		d.saved.PoweredTime += at - d.countedAt
		d.countedAt = at
	}
	return health
}

// Recount lets zero reset what the sensors count, without loss to the lifetime's counters.
func (d *Device) Recount(at media.Time, zero func()) {
	d.updateCounters(at)
	zero()
	d.work = d.sensors(at).Work
}

// stateWrite makes the next generation of the state, and returns the write that saves it.
func (d *Device) stateWrite(at media.Time) media.Request {
	d.updateCounters(at)
	d.saved.Generation++
	data := make([]byte, stateSectors*media.SectorSize)
	body := data[:len(data)-crc32.Size]
	if _, err := binary.Encode(body, binary.LittleEndian, &d.saved); err != nil {
		panic(err) // a test makes sure that it fits
	}
	binary.LittleEndian.PutUint32(data[len(body):], crc32.ChecksumIEEE(body))
	d.saveDue = at + AutosaveEvery
	write := durableWrite(d.stateCopy(d.saved.Generation), data)
	write.At = at
	return write
}

func (d *Device) save(at *media.Time) error { return d.runOwnRequest(at, d.stateWrite(*at)).Err }

// autosave saves the state without anyone waiting for it.
func (d *Device) autosave(at media.Time) {
	if d.background || !d.isPoweredOn() { // with two under way, a cut could tear both copies
		return
	}
	d.saved.InUse = true
	d.background = true
	r := &d.tasks[backgroundTask].request
	*r = d.stateWrite(max(at, d.controllerFree))
	r.Tag = backgroundTask
	d.backend.Submit(r)
}

// saveSetting makes a change non-volatile, in both copies, or aborts the command and leaves things as they were.
func (d *Device) saveSetting(t *task, change func(*state)) {
	before := d.saved
	change(&d.saved)
	d.saved.InUse = true
	if d.spindle != nil {
		d.link.Resting = false // the write spins the disk up
	}
	if err := d.save(&t.request.At); err != nil {
		// Only the change is taken back. The save has brought the counters up to date, and cannot count the same again.
		before.lifetime = d.saved.lifetime
		before.Generation = d.saved.Generation
		d.saved = before
		t.abort()
		return
	}
	// The second copy is so that the loss of either cannot bring the old setting back.
	_ = d.save(&t.request.At) // one copy has it already
}
