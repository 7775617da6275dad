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
	hostLogSectors = 16
	systemSectors  = 2*stateSectors + 32*hostLogSectors

	stateMagic    = 0x41544153 // "SATA"
	stateVersion  = 1
	autosaveEvery = time.Hour
)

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
	LimitWide                 bool
	Limit                     uint64 // of a lasting protected area; 0 is none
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
	saved   state
	saveDue media.Time // Never on a device that was not powered on
	tallied media.Time
	work    Work // at that time
	powerOn media.Time

	stateLost bool
}

func factoryState(cfg *Config) state {
	w := &cfg.Identify
	s := state{Magic: stateMagic, Version: stateVersion, SMARTOn: w.Has(85, 0), Acoustic: uint8(w[94]), SCTFeatures: [4]uint16{0, 1, 1, 1}}
	s.Security.Master, s.Security.Revision = [32]byte(bytes.Repeat([]byte{' '}, 32)), 0xfffe
	return s
}

func (d *Device) stateCopy(generation uint64) media.LBA {
	return media.LBA(SystemArea(d.cfg.Sectors) + generation%2*stateSectors)
}

// PowerOn reads the device's state from the medium, counts the power cycle, and returns when it is ready.
func (d *Device) PowerOn(sensors Sensors, at media.Time) media.Time {
	d.sensors, d.powerOn, d.tallied, d.work = sensors, at, at, sensors(at).Work
	if !d.restore(&at) {
		// There may or may not have been a password, and either guess could be false. Nothing is
		// saved, or the next power-on would take the factory's state for the true one.
		d.stateLost, d.faulted = true, true
		return at
	}
	s := &d.saved
	if s.PowerCycles++; s.InUse {
		s.UnsafeStops++
	}
	if d.spindle != nil {
		s.SpinUps, s.LoadCycles = s.SpinUps+1, s.LoadCycles+1
	}
	if s.TestStatus>>4 == testRunning {
		d.recordTest(testReset<<4|s.TestStatus&0x0f, 0)
	}
	d.saveDue = 0
	d.restart(at)
	if d.autosave(at); d.spindle != nil { // a disk does it while it is still starting
		_ = d.drain(&at)
	}
	d.lastMedia = at // the standby timer runs from here
	return at
}

// tally brings the counters up to date, and returns the rest of the health.
func (d *Device) tally(at media.Time) Health {
	h, s, old := d.sensors(at), &d.saved, d.work
	s.Reads, s.CorrectedBits = s.Reads+h.Reads-old.Reads, s.CorrectedBits+h.CorrectedBits-old.CorrectedBits
	s.Uncorrectable, s.Retries = s.Uncorrectable+h.Uncorrectable-old.Uncorrectable, s.Retries+h.Retries-old.Retries
	s.LoadCycles, s.SpinUps = s.LoadCycles+h.LoadCycles-old.LoadCycles, s.SpinUps+h.SpinUps-old.SpinUps
	s.Spinning, s.Loaded = s.Spinning+h.Spinning-old.Spinning, s.Loaded+h.Loaded-old.Loaded
	s.PoweredTime, d.tallied, d.work = s.PoweredTime+max(at-d.tallied, 0), max(at, d.tallied), h.Work
	return h
}

// Recount lets zero reset what the sensors count, without loss to the lifetime's counters.
func (d *Device) Recount(at media.Time, zero func()) {
	d.tally(at)
	zero()
	d.work = d.sensors(at).Work
}

func (d *Device) stateWrite(at media.Time) media.Request {
	d.tally(at)
	d.saved.Generation++
	data := make([]byte, stateSectors*media.SectorSize)
	body := data[:len(data)-crc32.Size]
	if _, err := binary.Encode(body, binary.LittleEndian, &d.saved); err != nil {
		panic(err) // a test makes sure that it fits
	}
	binary.LittleEndian.PutUint32(data[len(body):], crc32.ChecksumIEEE(body))
	d.saveDue = at + autosaveEvery
	return media.Request{Op: media.Write, FUA: true, LBA: d.stateCopy(d.saved.Generation), Sectors: stateSectors, Data: media.Data{Bytes: data}, At: at}
}

func (d *Device) save(at *media.Time) error { return d.await(at, d.stateWrite(*at)).Err }

// autosave saves the state without anyone waiting for it.
func (d *Device) autosave(at media.Time) {
	if d.background || d.saveDue == media.Never {
		return
	}
	d.saved.InUse, d.background = true, true
	r := &d.tasks[backgroundTask].request
	*r = d.stateWrite(max(at, d.controller))
	r.Tag = backgroundTask
	d.backend.Submit(r)
}

// commit makes a change last, in both copies, or aborts the command and leaves things as they were.
func (d *Device) commit(t *task, change func(*state)) bool {
	before := d.saved
	change(&d.saved)
	d.saved.InUse = true
	if d.spindle != nil {
		d.link.Resting = false
	}
	if d.save(&t.request.At) != nil {
		before.lifetime, before.Generation = d.saved.lifetime, d.saved.Generation
		d.saved = before
		t.abort()
		return false
	}
	_ = d.save(&t.request.At) // one copy has it already
	return true
}
