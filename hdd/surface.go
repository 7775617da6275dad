package hdd

import (
	"slices"

	"github.com/ssdsim/ssdsim/internal/base/sparse"
	"github.com/ssdsim/ssdsim/media"
)

// surface is what every sector reads as. The platter has one; the firmware has another, which is
// ahead of it by the dirty data.
type surface struct {
	sparse.Store
	lost []media.LBA // ascending: the sectors that are errors until rewritten
}

func (s *surface) clone() surface { return surface{Store: s.Clone(), lost: slices.Clone(s.lost)} }

// lostIn returns the bounds in s.lost of the sectors of a range.
func (s *surface) lostIn(lba media.LBA, sectors uint32) (from, to int) {
	from, _ = slices.BinarySearch(s.lost, lba)
	to, _ = slices.BinarySearch(s.lost, lba+media.LBA(sectors))
	return from, to
}

func (s *surface) markReadable(lba media.LBA, sectors uint32) {
	if len(s.lost) > 0 {
		from, to := s.lostIn(lba, sectors)
		s.lost = slices.Delete(s.lost, from, to)
	}
}

func (s *surface) markUnreadable(lba media.LBA, sectors uint32) {
	all := make([]media.LBA, sectors)
	for i := range all {
		all[i] = lba + media.LBA(i)
	}
	from, to := s.lostIn(lba, sectors)
	s.lost = slices.Replace(s.lost, from, to, all...)
}
