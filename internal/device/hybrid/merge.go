package hybrid

import (
	"github.com/ssdsim/ssdsim/ftl"
	"github.com/ssdsim/ssdsim/internal/device/rawflash"
	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

// merger brings all the pages of a unit together in one slot. A merge lasts only once a commit has followed it.
type merger struct {
	*common
	flash   *flash
	pool    *slotPool
	units   *unitMap
	journal *journal
	pages   *pageReader
	backups *backups

	batch  []pageInTransit // pages that are all read before any is programmed
	window []media.Time    // for each page of RAM that merges have, when it is free
}

type pageInTransit struct {
	nand.Contents
	ready media.Time
}

// allocate sizes the RAM. A read waits for a program of its die, so the planes of one die have to be read together.
func (m *merger) allocate() {
	batch := 1
	if m.lanes > m.geo.Dies {
		batch = m.lanes
	}
	m.batch = make([]pageInTransit, batch)
	m.window = make([]media.Time, 2*m.lanes)
}

// copyJob is a range of a unit's pages that go to their own positions in a slot.
type copyJob struct {
	unit       unit
	target     slot
	first, end position
	counter    *uint64
}

// close merges a log in the cheapest way that it allows.
func (m *merger) close(log *openLog, at media.Time) media.Time {
	defer m.enter(ftl.Collecting)()
	if !log.isInOrder() {
		return m.rewrite(log.unit, &m.counters.GCPrograms, at)
	}

	// A partial merge: the rest of the unit follows the host's pages.
	at = m.copyPages(copyJob{unit: log.unit, target: log.slot, first: log.next, end: m.endOf(log.unit), counter: &m.counters.GCPrograms}, at)
	if m.err == nil {
		m.units.remap(log.unit, log.slot)
	}
	return at
}

// copyHead fills a new log up to the first page that the host writes.
func (m *merger) copyHead(log *openLog, at media.Time) media.Time {
	defer m.enter(ftl.Collecting)()
	return m.copyPages(copyJob{unit: log.unit, target: log.slot, end: log.copied, counter: &m.counters.GCPrograms}, at)
}

// rewrite is a full merge: it copies a unit, with its log if it has one, into a fresh slot.
func (m *merger) rewrite(u unit, counter *uint64, at media.Time) media.Time {
	if !m.journal.makeRoom(at) {
		return at
	}
	return m.rewriteInto(m.pool.takeForData(u), u, counter, at)
}

func (m *merger) rewriteInto(target slot, u unit, counter *uint64, at media.Time) media.Time {
	at = m.flash.erase(target, at)
	at = m.copyPages(copyJob{unit: u, target: target, end: m.endOf(u), counter: counter}, at)
	if m.err == nil {
		m.units.remap(u, target)
	}
	return at
}

// level moves a unit that has lain still into a free slot that is worn, if one waits for that.
func (m *merger) level(at media.Time) {
	if !m.pool.leveler.Due() || !m.journal.makeRoom(at) {
		return
	}
	if !m.pool.leveler.Due() {
		return // the journal has taken the worn slot to make that room
	}
	from, to, ok := m.pool.leveler.Move(func(s nand.Block) bool {
		use := m.pool.uses[s]
		return use.state == slotData && m.units.logOf(use.unit) == nil
	})
	if !ok {
		return
	}
	defer m.enter(ftl.Leveling)()
	m.rewriteInto(slot(to), m.pool.uses[from].unit, &m.counters.LevelingPrograms, at)
}

func (m *merger) copyPages(job copyJob, at media.Time) (done media.Time) {
	log := m.units.logOf(job.unit)
	intoLog := log != nil && log.slot == job.target
	done = at
	turn := 0 // in the window, whose length is a multiple of the batch's
	for first := job.first; first < job.end && m.err == nil; first += position(len(m.batch)) {
		batch := m.batch[:min(len(m.batch), int(job.end-first))]
		for i := range batch {
			own := first + position(i)
			from := m.pages.find(job.unit, log, own)
			batch[i].ready = m.pages.load(m.pageIn(job.unit, own), from, &batch[i].Contents, max(at, m.window[turn+i]))
		}
		for i := range batch {
			own, page := first+position(i), &batch[i]
			if intoLog {
				page.ready = m.backups.protect(log, own, page.ready)
			}
			page.Seq = rawflash.KindRelocated.Seq(0)
			m.window[turn+i] = m.flash.program(m.address(job.target, own), &page.Contents, job.counter, page.ready)
			done = max(done, m.window[turn+i])
		}
		turn += len(m.batch)
		if turn == len(m.window) {
			turn = 0
		}
	}
	return done
}
