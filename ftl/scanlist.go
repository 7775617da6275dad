package ftl

import (
	"math"
	"slices"

	"github.com/ssdsim/ssdsim/nand"
)

// These lie before and after every position of the log.
const (
	beforeMount logPosition = 0
	notYet      logPosition = math.MaxUint64
)

// scanEntry is a block of the scan list.
type scanEntry struct {
	block    nand.Block
	openedAt logPosition // of its erase
	closedAt logPosition // after its last page
}

// scanList is the blocks that may hold host pages which no commit covers. Each commit writes the list,
// and a mount scans just those blocks. So a block must be on the list, on flash, before the host may write to it.
type scanList struct {
	*common
	pool *blockPool

	entries      []scanEntry
	preallocated []nand.Block // those that are not yet open
	plane        int          // where the next is sought
}

func (s *scanList) find(b nand.Block) *scanEntry {
	return &s.entries[slices.IndexFunc(s.entries, func(e scanEntry) bool { return e.block == b })]
}

// leftAfter counts the blocks that would stay on the list after a commit up to a position.
func (s *scanList) leftAfter(end logPosition) (n int) {
	for _, e := range s.entries {
		if e.closedAt > end {
			n++
		}
	}
	return n
}

// renew readies the list for a commit up to a position. It drops the blocks that the commit covers whole,
// and adds free ones for the host to write next.
func (s *scanList) renew(end logPosition) {
	s.entries = slices.DeleteFunc(s.entries, func(e scanEntry) bool { return e.closedAt <= end })
	for s.mayPreallocate() {
		s.addPreallocated(s.pool.take(&s.plane))
	}
}

// mayPreallocate is what closes the last minFree blocks to the host.
func (s *scanList) mayPreallocate() bool {
	keep := s.minFree
	if len(s.preallocated) > 0 {
		keep += s.stripe // the host can go on, so leave the collector enough for a whole stripe
	}
	return len(s.preallocated) < s.maxPreallocated && len(s.entries) < s.maxScanList && s.pool.free() > keep
}

func (s *scanList) addPreallocated(b nand.Block) {
	s.preallocated = append(s.preallocated, b)
	s.entries = append(s.entries, scanEntry{block: b, openedAt: notYet, closedAt: notYet})
}

// takePreallocated returns the next block for the host, whose erase will be logged at a position.
func (s *scanList) takePreallocated(erase logPosition) nand.Block {
	b := s.preallocated[0]
	s.preallocated = slices.Delete(s.preallocated, 0, 1)
	s.find(b).openedAt = erase
	return b
}

// longest bounds the list. It exceeds maxScanList only after a mount with fewer streams than before.
func (s *scanList) longest() int { return max(s.maxScanList, len(s.entries)) }
