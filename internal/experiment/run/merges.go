package run

import (
	"cmp"
	"slices"

	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/media"
)

// mergeEstimate counts roughly the pages that the log-block firmware would copy for some writes. It keeps only the list of open logs.
type mergeEstimate struct {
	pageSectors         int64
	unitPages, logPages int64
	openUnits           int

	logs     []openLog // the least recently written first
	buffered int64     // the sector at which a write would carry on in the buffer's page, or noSector

	written, copied int64 // pages
}

const noSector = -1

// openLog is the pages that a unit has taken since its last merge.
type openLog struct {
	unit       int64
	inOrder    int64 // from the start of the unit
	outOfOrder int64 // after those
}

func newMergeEstimate(p *profile.Profile) *mergeEstimate {
	page, unit := p.NAND.PageSize, p.UnitBytes()
	return &mergeEstimate{
		pageSectors: int64(page / media.SectorSize),
		unitPages:   int64(max(unit/page, 1)),
		logPages:    int64(max(cmp.Or(p.LogBlocks.LogSize, unit)/page, 1)),
		openUnits:   p.LogBlocks.OpenUnits,
		buffered:    noSector,
	}
}

// copiesPerPage includes the full merges that the open logs still owe.
func (m *mergeEstimate) copiesPerPage() float64 {
	copied := m.copied
	for _, log := range m.logs {
		if log.outOfOrder > 0 {
			copied += m.unitPages
		}
	}
	return float64(copied) / float64(max(m.written, 1))
}

// flush makes the next write program its first page anew, even if the last one ended within it.
func (m *mergeEstimate) flush() { m.buffered = noSector }

func (m *mergeEstimate) write(lba media.LBA, sectors uint32) {
	start, end := int64(lba), int64(lba)+int64(sectors)
	page := start / m.pageSectors
	if start == m.buffered && start%m.pageSectors != 0 {
		page++ // the write before has counted it
	}
	m.buffered = end
	for endPage := (end + m.pageSectors - 1) / m.pageSectors; page < endPage; {
		unit, within := page/m.unitPages, page%m.unitPages
		n := min(endPage-page, m.unitPages-within)
		m.append(m.takeLog(unit), within, n)
		page += n
	}
}

// takeLog takes a unit's log off the list. To open a new one it may have to merge the oldest.
func (m *mergeEstimate) takeLog(unit int64) openLog {
	for i, log := range m.logs {
		if log.unit == unit {
			m.logs = slices.Delete(m.logs, i, i+1)
			return log
		}
	}
	if len(m.logs) >= m.openUnits {
		m.merge(m.logs[0])
		m.logs = slices.Delete(m.logs, 0, 1)
	}
	return openLog{unit: unit}
}

// append adds n pages to a log, and puts it back on the list unless it is full.
func (m *mergeEstimate) append(log openLog, within, n int64) {
	m.written += n
	if log.outOfOrder == 0 && within == log.inOrder {
		log.inOrder += n
	} else {
		log.outOfOrder += n
	}
	if log.outOfOrder >= m.logPages || log.inOrder+log.outOfOrder >= m.unitPages {
		m.merge(log)
		return
	}
	m.logs = append(m.logs, log)
}

// merge copies the whole unit, or only the rest of it if the log is in order.
func (m *mergeEstimate) merge(log openLog) {
	m.copied += m.unitPages
	if log.outOfOrder == 0 {
		m.copied -= log.inOrder
	}
}
