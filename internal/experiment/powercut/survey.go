package powercut

import (
	"slices"

	"github.com/ssdsim/ssdsim/internal/device/inspect"
	"github.com/ssdsim/ssdsim/media"
)

// A partial check first surveys the drive: it follows the mounted map to the chip, and holds what lies there
// against the oracle. If all is as it may be, only the sectors that lack their last write are read. At the
// least doubt the whole check runs instead, on a drive that the survey has left untouched. docs/design.md has the argument.

// survey returns the sectors that are still to be read, in order. Every other one would pass, and count for nothing.
// It reports false if it cannot be sure of that, or if any sector would fail.
func (t *checkTerms) survey(view inspect.View) (toRead []span, isSure bool) {
	end := media.LBA(t.drive.Sectors())
	if view == nil || end > largeSSD { // the sample of a large one is read sooner than its map is walked
		return nil, false
	}
	s := surveyor{checkTerms: t, end: end, leaves: make([]*leaf, end/leafSectors+1)}
	for base, l := range t.oracle.leaves {
		if base < end {
			s.leaves[base/leafSectors] = l
		}
	}
	if !view.Walk(end, s.allowsChunk) {
		return nil, false
	}
	slices.Sort(s.behind)
	return spansOf(s.behind), true
}

// surveyor is one survey.
type surveyor struct {
	*checkTerms
	end    media.LBA
	leaves []*leaf     // the oracle's, where they are quicker to find
	behind []media.LBA // hold an older version than their last, as they may

	fill *media.Chunk // has been found to hold the initial version. A fill shares one chunk among all addresses
}

// allowsChunk reports whether judge would pass each sector of a chunk.
func (s *surveyor) allowsChunk(first media.LBA, data *media.Chunk) bool {
	l := s.leaves[first/leafSectors]
	if l == nil {
		return s.isInitial(data)
	}
	bytes, stamps := data.Stored()
	if bytes != nil {
		return false // a campaign writes only generated data
	}
	for lba := first; lba < min(first+media.ChunkSectors, s.end); lba++ {
		if !s.allowsSector(lba, stamps[lba-first], &l.sectors[lba%leafSectors]) {
			return false
		}
	}
	return true
}

// isInitial reports whether a chunk holds what the drive did before the workload.
func (s *surveyor) isInitial(data *media.Chunk) bool {
	initial := media.Stamp(s.oracle.initial.durable)
	if data == nil {
		return initial == 0
	}
	if data == s.fill {
		return true
	}
	bytes, stamps := data.Stored()
	if bytes != nil || slices.ContainsFunc(stamps[:], func(stamp media.Stamp) bool { return stamp != initial }) {
		return false
	}
	s.fill = data
	return true
}

func (s *surveyor) allowsSector(lba media.LBA, stamp media.Stamp, h *history) bool {
	v := h.versionOf(stamp)
	if !h.allows(v) {
		return false
	}
	if v == h.issued {
		return true
	}
	s.behind = append(s.behind, lba)
	return !slices.ContainsFunc(s.received, func(part change) bool { return part.supersedes(lba, v) })
}

// spansOf joins sectors that are in order.
func spansOf(sectors []media.LBA) (spans []span) {
	for i, lba := range sectors {
		if i > 0 && sectors[i-1] == lba-1 && lba%leafSectors != 0 {
			spans[len(spans)-1].sectors++
		} else {
			spans = append(spans, span{lba, 1})
		}
	}
	return spans
}
