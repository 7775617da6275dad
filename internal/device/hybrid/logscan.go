package hybrid

import (
	"slices"

	"github.com/ssdsim/ssdsim/internal/device/rawflash"
	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

// After a cut, the host's newest pages are found by reading the open logs. The hard part is a page that
// cannot be read. If the cut tore it, nobody was promised it, and it is dropped. If it was finished and
// has since been lost, dropping it would bring old data back.
//
// So a page counts as torn only if all of these hold:
//   - it lies where the cut can have fallen (mayBeTorn);
//   - neither the last commit nor a later page's tag proves that it was flushed;
//   - the chip has not faded.
//
//	sectors       backup  torn?  tag    outcome
//	all decode                          kept
//	some do not   yes                   the backup is kept
//	some do not   no      yes           dropped
//	some do not   no      no     known  kept; those sectors are read errors
//	some do not   no      no     lost   every page of the unit that has no later copy is a read error

// logScanner reads logs into RAM. It takes each page from its first read, since a torn page can read well only once.
type logScanner struct {
	*common
	raw         *rawflash.Array
	backupSlot  slot
	start, done media.Time
	faded       bool // by the journal's evidence

	backups map[uint64]*nand.Contents // by Seq; nil until a page needs one
}

// scannedLog is the pages of a log, by position. One that is blank, or part of the copied head, is nil.
type scannedLog struct {
	logHeader
	pages []*rawflash.Page
	faded bool
}

func (s *logScanner) read(address nand.Page) *rawflash.Page {
	p := s.raw.Read(address, s.start)
	s.done = max(s.done, p.Done)
	return p
}

// rescue returns the host's newest pages in a log, by their own positions, or nil if it has none.
func (s *logScanner) rescue(header logHeader) []*nand.Contents {
	log := s.scan(header)
	rescued := make([]*nand.Contents, s.endOf(log.unit))
	for i, p := range log.pages {
		if p == nil {
			continue
		}
		if p.Kind() == rawflash.KindRelocated {
			break // a partial merge had begun, and the data slot still has the rest
		}
		contents := &p.Contents
		if p.Undecoded != 0 {
			contents = s.repair(&log, position(i))
		}
		if contents != nil {
			s.keep(contents, log.unit, rescued)
		}
	}
	if !slices.ContainsFunc(rescued, func(c *nand.Contents) bool { return c != nil }) {
		return nil
	}
	return rescued
}

// scan reads each block of a log up to its first blank page.
func (s *logScanner) scan(header logHeader) scannedLog {
	log := scannedLog{logHeader: header, pages: make([]*rawflash.Page, s.slotPages)}
	ended := make([]bool, s.width)
	var retried, readable int
	for at := header.copied; int(at) < s.slotPages; at++ {
		block := s.places[at].block
		if ended[block] {
			continue
		}
		p := s.read(s.address(log.slot, at))
		if p.Blank {
			ended[block] = true
			continue
		}
		log.pages[at] = new(*p)
		if p.Kind() == rawflash.KindHost {
			log.flushed = max(log.flushed, decodeHostTag(p.Seq).flushed)
		}
		if p.Kind() != rawflash.KindUnknown {
			retried += p.Retried
			readable++
		}
	}

	// The readable pages are as old and as worn as the others.
	log.faded = s.faded || s.array.IsFaded(retried, readable)
	return log
}

// repair returns what is left of a page that did not decode, or nil if it is torn.
func (s *logScanner) repair(log *scannedLog, at position) *nand.Contents {
	if backup := s.backupOf(log.id, at); backup != nil {
		return backup
	}
	isTorn := at >= log.flushed && !log.faded && s.mayBeTorn(log, at)
	if isTorn {
		return nil
	}
	p := log.pages[at]
	for chunk := range s.chunksPerPage {
		s.raw.ECC.MarkLost(p, chunk)
	}
	return &p.Contents
}

// mayBeTorn reports whether the cut can have harmed a page. It fell in the last page of the block, or in the
// blank-looking one after that, and took the pages that share their cells with it.
func (s *logScanner) mayBeTorn(log *scannedLog, at position) bool {
	index, stride := int(s.places[at].index), position(s.places[at].stride)
	last, lastAt := index, at
	for last+1 < s.geo.PagesPerBlock && log.pages[lastAt+stride] != nil {
		last++
		lastAt += stride
	}
	if last == index || s.endangers(last+1, index) {
		return true
	}
	return s.endangers(last, index) && !s.wasFinished(log, lastAt)
}

// wasFinished reads a page again. A torn page can read well, but not again and again.
func (s *logScanner) wasFinished(log *scannedLog, at position) bool {
	const rereads = 3 // the simulated chip lets a torn page read well twice at most
	readable := log.pages[at].Undecoded == 0
	for i := 0; i < rereads && readable; i++ {
		readable = s.read(s.address(log.slot, at)).Undecoded == 0
	}
	return readable
}

// backupOf returns a readable backup of a page, or nil.
func (s *logScanner) backupOf(id logID, at position) *nand.Contents {
	if s.backups == nil && s.backupSlot != noSlot {
		s.backups = map[uint64]*nand.Contents{}
		for n := range s.lanes * s.backupsPerLane() {
			p := s.read(s.backupPage(s.backupSlot, n%s.lanes, n/s.lanes))
			if p.Intact() {
				s.backups[p.Seq] = new(p.Contents)
			}
		}
	}
	return s.backups[hostTag{log: id, position: at}.seq()]
}

// keep files a page under its own position. One that cannot say which that is may have been any.
func (s *logScanner) keep(c *nand.Contents, u unit, rescued []*nand.Contents) {
	for _, label := range c.Labels[:s.chunksPerPage] {
		labelled, own := s.split(logicalPage(label / uint32(s.chunksPerPage)))
		if label < rawflash.UnknownLabel && labelled == u && int(own) < len(rescued) {
			rescued[own] = c
			return
		}
	}
	lost := &nand.Contents{HasData: true}
	for i := range s.chunksPerPage {
		lost.Data[i] = lost.Data[i].WithLost(rawflash.AllOfChunk)
	}
	for own := range rescued {
		rescued[own] = lost
	}
}
