package trace

import (
	"math"
	"slices"

	"github.com/ssdsim/ssdsim/media"
)

const (
	blockBytes       = 4096
	maxSampledBlocks = 1 << 18
)

// Footprint is the space that reads and writes touch, in whole 4 KiB blocks.
type Footprint struct {
	Bytes        uint64 `json:"bytes"`
	WrittenBytes uint64 `json:"bytes_written"`
	Skew         []Skew `json:"skew"`
	Estimated    bool   `json:"estimated"` // from a sample of the blocks
	SampledOneIn uint64 `json:"sampled_one_in"`
}

// Skew is the share of all block accesses that goes to the hottest blocks.
type Skew struct {
	HottestPercent int     `json:"hottest_percent"`
	Share          float64 `json:"share"`
}

// blockSample counts the accesses to each block whose hash is small enough. Whenever it is full it halves
// that bound, so a block that stays has been counted from its first access.
type blockSample struct {
	blocks   map[uint64]blockUse // by hash
	halvings uint
	accesses uint64 // to all blocks, sampled or not
}

type blockUse struct {
	accesses uint32
	written  bool
}

// scramble is SplitMix64's finaliser, which is one-to-one.
func scramble(x uint64) uint64 {
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

func (s *blockSample) add(device int, r *record) {
	first, last := r.offset/blockBytes, (r.offset+r.size-1)/blockBytes
	s.accesses += last - first + 1
	for block := first; block <= last; block++ {
		hash := scramble(uint64(device+1)<<46 | block)
		if hash > math.MaxUint64>>s.halvings {
			continue
		}
		use := s.blocks[hash]
		s.blocks[hash] = blockUse{min(use.accesses, math.MaxUint32-1) + 1, use.written || r.op == media.Write}
		if len(s.blocks) > maxSampledBlocks {
			s.halve()
		}
	}
}

func (s *blockSample) halve() {
	s.halvings++
	for hash := range s.blocks {
		if hash > math.MaxUint64>>s.halvings {
			delete(s.blocks, hash)
		}
	}
}

func (s *blockSample) footprint() Footprint {
	f := Footprint{Estimated: s.halvings > 0, SampledOneIn: 1 << s.halvings, Skew: []Skew{}}
	counts := make([]uint32, 0, len(s.blocks))
	for _, use := range s.blocks {
		counts = append(counts, use.accesses)
		if f.Bytes += blockBytes << s.halvings; use.written {
			f.WrittenBytes += blockBytes << s.halvings
		}
	}
	slices.Sort(counts)
	for _, percent := range []int{1, 5, 20} {
		hot := len(counts) * percent / 100
		if hot == 0 {
			continue
		}
		// A sample may miss the few hottest blocks but not the many cold ones, so the hot get what those leave.
		var cold uint64
		for _, n := range counts[:len(counts)-hot] {
			cold += uint64(n) << s.halvings
		}
		f.Skew = append(f.Skew, Skew{percent, max(1-float64(cold)/float64(s.accesses), float64(hot)/float64(len(counts)))})
	}
	return f
}
