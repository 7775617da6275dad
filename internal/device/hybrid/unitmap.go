package hybrid

import (
	"slices"

	"github.com/ssdsim/ssdsim/nand"
)

// logHeader is what a commit says of an open log.
type logHeader struct {
	slot slot
	unit unit
	id   logID
	// copied is the head of the unit that was copied into the log at its opening. The data slot has those pages too.
	copied position
	// flushed is the pages that the host has been promised.
	flushed position
}

// openLog is the slot that takes the writes to one unit.
type openLog struct {
	logHeader
	next    position
	inPlace position // the pages before it each lie in their own position

	newest []uint16 // by own position: 1 + the position of the host's last write of that page, or 0
	holds  []uint16 // by position: the own position of the host page there

	// rescued, if not nil, stands in for the slot: it has the pages that a mount found, by own position.
	rescued []*nand.Contents
}

func (l *openLog) isInOrder() bool { return l.inPlace == l.next }

// unitMap says where the data of each unit is.
type unitMap struct {
	*common
	changes *changeList
	pool    *slotPool

	data   []slot     // by unit; noSlot reads as zeros
	logs   []*openLog // the least recently written first
	backup slot       // has copies of the logs' endangered pages; noSlot until one is needed

	closed []*openLog // to be used again
}

func newUnitMap(c *common, changes *changeList, pool *slotPool) unitMap {
	return unitMap{common: c, changes: changes, pool: pool, data: slices.Repeat([]slot{noSlot}, c.units), backup: noSlot}
}

// logOf returns the log of a unit, or nil.
func (m *unitMap) logOf(u unit) *openLog {
	for i := len(m.logs) - 1; i >= 0; i-- {
		if m.logs[i].unit == u {
			return m.logs[i]
		}
	}
	return nil
}

func (m *unitMap) isEmpty(u unit) bool { return m.data[u] == noSlot && m.logOf(u) == nil }

// addLog opens a log whose head is taken to be programmed.
func (m *unitMap) addLog(header logHeader) *openLog {
	if len(m.closed) == 0 {
		m.closed = append(m.closed, &openLog{newest: make([]uint16, m.unitPages), holds: make([]uint16, m.slotPages)})
	}
	last := len(m.closed) - 1
	log := m.closed[last]
	m.closed = m.closed[:last]

	clear(log.newest)
	*log = openLog{logHeader: header, next: header.copied, inPlace: header.copied, newest: log.newest, holds: log.holds}
	m.logs = append(m.logs, log)
	return log
}

// touch makes a log the most recently written.
func (m *unitMap) touch(log *openLog) {
	if m.logs[len(m.logs)-1] != log {
		m.unlist(log)
		m.logs = append(m.logs, log)
	}
}

func (m *unitMap) unlist(log *openLog) {
	i := slices.Index(m.logs, log)
	m.logs = slices.Delete(m.logs, i, i+1)
}

// remap gives a unit a slot that has all its pages, or noSlot. Its log is closed, and its other slots become stale.
func (m *unitMap) remap(u unit, to slot) {
	if log := m.logOf(u); log != nil {
		m.unlist(log)
		m.closed = append(m.closed, log)
		if log.slot != to {
			m.pool.makeStale(log.slot)
		}
	}
	if m.data[u] != to {
		m.pool.makeStale(m.data[u])
	}
	m.data[u] = to
	if to != noSlot {
		m.pool.uses[to] = slotUse{state: slotData, unit: u}
	}
	m.changes.add(changeMap, uint32(u), uint32(to))
}

// setBackup replaces the backup slot by another, or by noSlot.
func (m *unitMap) setBackup(s slot) {
	m.pool.makeStale(m.backup)
	m.backup = s
}
