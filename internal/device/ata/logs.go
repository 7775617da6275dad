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
	logSCTCommand     = 0xe0
	logSCTData        = 0xe1
)

func isHostLog(address uint8) bool { return address&^0x1f == 0x80 }

func (d *Device) isSCTLog(address uint8) bool {
	return address&^1 == logSCTCommand && d.cfg.Identify.Has(206, 0)
}

func (d *Device) hostLog(address uint8, page uint32) media.LBA {
	return media.LBA(SystemArea(d.cfg.Sectors) + 2*stateSectors + uint64(address&0x1f)*hostLogSectors + uint64(page))
}

// logPage returns the address and the first page that a general-purpose log command names.
func logPage(t *task) (address uint8, page uint32) {
	lba := t.command().LBA
	return uint8(lba), uint32(lba>>8&0xff | lba>>32&0xff<<8)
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
		size, reachable = 1, true
	} else if isHostLog(address) {
		size = min(size, hostLogSectors)
	}
	return t.abortUnless(reachable && t.sectors > 0 && page+t.sectors <= size)
}

func (d *Device) readLog(t *task, address uint8, page uint32, reachable, general bool) {
	if !d.inLog(t, address, page, reachable) {
		return
	}
	log := make([]byte, int(max(d.log(address).Sectors, 1))*media.SectorSize)
	switch {
	case isHostLog(address):
		log = log[:t.sectors*media.SectorSize]
		request := media.Request{Op: media.Read, LBA: d.hostLog(address, page), Sectors: t.sectors, Data: media.Data{Bytes: log}}
		page = 0
		t.abortUnless(d.await(&t.request.At, request).Err == nil)
	case address == logDirectory:
		for i := range d.cfg.Logs {
			if l := d.log(uint8(i)); general && l.General || !general && l.SMART {
				binary.LittleEndian.PutUint16(log[2*i:], l.Sectors)
			}
		}
		log[0] = 1
	case address == logStatistics:
		statistics(log, d.reading(t.request.At))
	case address == logSCTCommand:
		d.sctStatus(log, t.request.At)
	case address == logSCTData:
		d.sctRead(t, log)
	default:
		d.fillLog(t, address, log)
		withChecksum(log)
	}
	if !t.failed() {
		t.reply(log[page*media.SectorSize:][:t.sectors*media.SectorSize])
	}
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
		d.halted = false
	case logPhy:
		entry := log[4:]
		for id, count := range d.link.Phy {
			if d.cfg.PhyCounters[id] {
				putNumber(entry[:6], uint64(id)|2<<12|uint64(count)<<16) // two words wide
				entry = entry[6:]
			}
		}
		if t.command().Opcode != Smart && t.feature()&1 != 0 {
			clear(d.link.Phy[:])
		}
	}
}

func (d *Device) writeLog(t *task, address uint8, page uint32, reachable bool) {
	if !d.inLog(t, address, page, reachable) {
		return
	}
	switch data := t.receive(); {
	case isHostLog(address):
		request := media.Request{Op: media.Write, FUA: true, LBA: d.hostLog(address, page), Sectors: t.sectors, Data: media.Data{Bytes: data}}
		t.abortUnless(d.await(&t.request.At, request).Err == nil)
	case address == logSelective && (d.test == nil || d.test.routine != routineSelective):
		d.commit(t, func(s *state) { s.selectSpans(data) })
	case address == logSCTCommand:
		d.sctCommand(t, data)
	case address == logSCTData:
		d.sctWrite(t, data)
	default:
		t.abort()
	}
}
