package ata

import (
	"encoding/binary"

	"github.com/ssdsim/ssdsim/media"
)

// The addresses of the logs.
const (
	logDirectory      = 0x00
	logSummaryErrors  = 0x01
	logErrors         = 0x02
	logExtendedErrors = 0x03
	logStatistics     = 0x04
	logTests          = 0x06
	logExtendedTests  = 0x07
	logSelective      = 0x09
	logQueueError     = 0x10
	logPhy            = 0x11
	logFirstHost      = 0x80 // of those that hold whatever the host writes
	logSCTCommand     = 0xe0
	logSCTData        = 0xe1
)

// logVersion is the first byte of the directory, and of the error and self-test logs.
const logVersion = 1

// circularLog is where the entries lie in a log whose newest entry takes the place of its oldest.
type circularLog struct {
	firstEntry, entrySize, perSector int
	indexAt, indexSize               int // of the newest entry, counted from 1
}

func (c circularLog) slots(log []byte) int { return len(log) / media.SectorSize * c.perSector }

func (c circularLog) entry(log []byte, slot int) []byte {
	sector := log[slot/c.perSector*media.SectorSize:]
	return sector[c.firstEntry+slot%c.perSector*c.entrySize:]
}

func (c circularLog) setNewest(log []byte, slot int) {
	putNumber(log[c.indexAt:][:c.indexSize], uint64(slot+1))
}

func isHostLog(address uint8) bool { return address >= logFirstHost && address < logFirstHost+hostLogs }

func (d *Device) isSCTLog(address uint8) bool {
	return (address == logSCTCommand || address == logSCTData) && d.cfg.Identify.Announces(supportsSCT)
}

// hostLog returns where a page of one of the host's logs lies in the system area.
func (d *Device) hostLog(address uint8, page uint32) media.LBA {
	first := SystemArea(d.cfg.Sectors) + stateCopies*stateSectors
	return media.LBA(first + uint64(address-logFirstHost)*hostLogSectors + uint64(page))
}

// logPage returns the address and the first page that a general-purpose log command names.
func logPage(t *task) (address uint8, page uint32) {
	lba := t.command().LBA
	midRegister := []byte{byteOf(lba, 1), byteOf(lba, 4)}
	return byteOf(lba, 0), uint32(binary.LittleEndian.Uint16(midRegister))
}

func (d *Device) readLogExt(t *task) {
	address, page := logPage(t)
	d.readLog(t, address, page, d.log(address).General, true)
}

func (d *Device) writeLogExt(t *task) {
	address, page := logPage(t)
	d.writeLog(t, address, page, d.log(address).General)
}

// inLog reports whether a command's sectors lie in a log that it may reach. SCT's are there even if the directory omits them.
func (d *Device) inLog(t *task, address uint8, page uint32, reachable bool) bool {
	size := uint32(d.log(address).Sectors)
	if d.isSCTLog(address) {
		size = 1
		reachable = true
	} else if isHostLog(address) {
		size = min(size, hostLogSectors)
	}
	return reachable && t.sectors > 0 && page+t.sectors <= size
}

func (d *Device) readLog(t *task, address uint8, page uint32, reachable, general bool) {
	if !d.inLog(t, address, page, reachable) {
		t.abort()
		return
	}
	if isHostLog(address) {
		d.readHostLog(t, address, page)
		return
	}
	log := make([]byte, int(max(d.log(address).Sectors, 1))*media.SectorSize)
	switch address {
	case logDirectory:
		d.logDirectory(log, general)
	case logStatistics:
		statistics(log, d.reading(t.request.At))
	case logSCTCommand:
		d.sctStatus(log, t.request.At)
	case logSCTData:
		d.sctRead(t, log)
	default:
		d.fillLog(t, address, log)
		withChecksum(log)
	}
	if !t.failed() {
		t.reply(log[page*media.SectorSize:][:t.sectors*media.SectorSize])
	}
}

func (d *Device) readHostLog(t *task, address uint8, page uint32) {
	data := make([]byte, t.sectors*media.SectorSize)
	t.abortOn(d.runOwnRequest(&t.request.At, readRequest(d.hostLog(address, page), data)).Err)
	if !t.failed() {
		t.reply(data)
	}
}

// logDirectory gives the size of each log that the general-purpose commands reach, or of each that SMART does.
func (d *Device) logDirectory(log []byte, general bool) {
	for address := range d.cfg.Logs {
		if l := d.log(uint8(address)); general && l.General || !general && l.SMART {
			binary.LittleEndian.PutUint16(log[2*address:], l.Sectors)
		}
	}
	log[0] = logVersion
}

// fillLog fills a log whose sectors each end in a checksum. One that it does not know is empty.
func (d *Device) fillLog(t *task, address uint8, log []byte) {
	switch address {
	case logSummaryErrors, logErrors, logExtendedErrors:
		d.errorLog(log, address == logExtendedErrors)
	case logTests, logExtendedTests:
		d.testLog(log, address == logExtendedTests)
	case logSelective:
		d.selectiveLog(log)
	case logQueueError:
		copy(log, d.queueLog[:])
		d.halted = false // the host now knows which command failed, and may send the others again
	case logPhy:
		const resetCounters = 0x01
		d.phyLog(log)
		if t.command().Opcode != Smart && t.feature()&resetCounters != 0 {
			clear(d.link.Phy[:])
		}
	}
}

// phyLog lists each counter after a word that has its identifier and its width.
func (d *Device) phyLog(log []byte) {
	const twoWordsWide = 2 << 12
	entry := log[4:]
	for id, count := range d.link.Phy {
		if d.cfg.PhyCounters[id] {
			binary.LittleEndian.PutUint16(entry, uint16(id)|twoWordsWide)
			binary.LittleEndian.PutUint32(entry[2:], count)
			entry = entry[6:]
		}
	}
}

func (d *Device) writeLog(t *task, address uint8, page uint32, reachable bool) {
	if !d.inLog(t, address, page, reachable) {
		t.abort()
		return
	}
	data := t.receive()
	switch {
	case isHostLog(address):
		t.abortOn(d.runOwnRequest(&t.request.At, durableWrite(d.hostLog(address, page), data)).Err)
	case address == logSelective && !d.isRunning(routineSelective):
		d.saveSetting(t, func(s *state) { s.selectSpans(data) })
	case address == logSCTCommand:
		d.sctCommand(t, data)
	case address == logSCTData:
		d.sctWrite(t, data)
	default:
		t.abort()
	}
}
