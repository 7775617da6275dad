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

// mix64 is SplitMix64's finaliser, which is one-to-one.
func mix64(x uint64) uint64 {
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// hashBlock is one-to-one, since a device's number fits above the bits of any block's.
func hashBlock(device int, block uint64) uint64 {
	const blockBits = 46
	return mix64(uint64(device+1)<<blockBits | block)
}

// bound is the largest hash in the sample.
func (s *blockSample) bound() uint64 { return math.MaxUint64 >> s.halvings }

// weight is the number of blocks that each one in the sample stands for.
func (s *blockSample) weight() uint64 { return 1 << s.halvings }

func (s *blockSample) add(device int, r *record) {
	first, last := r.offset/blockBytes, (r.offset+r.size-1)/blockBytes
	s.accesses += last - first + 1
	for block := first; block <= last; block++ {
		hash := hashBlock(device, block)
		if hash > s.bound() {
			continue
		}
		use := s.blocks[hash]
		use.accesses = min(use.accesses, math.MaxUint32-1) + 1 // saturates
		use.written = use.written || r.op == media.Write
		s.blocks[hash] = use
		if len(s.blocks) > maxSampledBlocks {
			s.halve()
		}
	}
}

func (s *blockSample) halve() {
	s.halvings++
	for hash := range s.blocks {
		if hash > s.bound() {
			delete(s.blocks, hash)
		}
	}
}

func (s *blockSample) footprint() Footprint {
	f := Footprint{Estimated: s.halvings > 0, SampledOneIn: s.weight(), Skew: []Skew{}}
	counts := make([]uint32, 0, len(s.blocks))
	for _, use := range s.blocks {
		counts = append(counts, use.accesses)
		f.Bytes += blockBytes * s.weight()
		if use.written {
			f.WrittenBytes += blockBytes * s.weight()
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
			cold += uint64(n) * s.weight()
		}
		share := 1 - float64(cold)/float64(s.accesses)
		evenShare := float64(hot) / float64(len(counts))
		f.Skew = append(f.Skew, Skew{HottestPercent: percent, Share: max(share, evenShare)})
	}
	return f
}
