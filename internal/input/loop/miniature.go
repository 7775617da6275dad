package loop

import (
	"math"
	"math/bits"

	"github.com/ssdsim/ssdsim/internal/input/workload"
	"github.com/ssdsim/ssdsim/media"
)

// A miniature is a recording for a smaller drive. It has stretches from all over the pass, each whole, with its flushes
// and pauses. Their addresses are packed together by how often the pass writes them. So what the pass writes once is
// still written once, and hot data keeps its share of the drive.

const (
	// stretches is the most that a miniature is cut from.
	stretches = 32
	// shortestStretch is in requests.
	shortestStretch = 16
	// heatClasses is one for each doubling of a count of writes.
	heatClasses = 17
)

// Scale says how to make a miniature.
type Scale struct {
	Sectors     uint64  // of the smaller drive
	Share       float64 // of the pass's writes that it keeps
	Area        float64 // the share of the pass's addresses that it has room for
	Grain       uint64  // the sectors that stay together
	LeastGrains uint64  // that a class of addresses is packed into
}

// heat is how often a pass writes each grain.
type heat struct {
	writes []uint16
	grains [heatClasses]uint64 // in each class; class 0 is those that are never written
}

func classOf(writes uint16) int { return bits.Len16(writes) }

func (h *heat) class(grain uint64) int {
	if grain >= uint64(len(h.writes)) {
		return 0
	}
	return classOf(h.writes[grain])
}

func grainsOf(r *workload.Request, grain uint64) (first, end uint64) {
	return uint64(r.LBA) / grain, (uint64(r.LBA) + uint64(r.Sectors) + grain - 1) / grain
}

func (r *Recording) heatBy(grain uint64) *heat {
	r.mu.Lock()
	defer r.mu.Unlock()
	if h := r.heats[grain]; h != nil {
		return h
	}
	var grains uint64
	for i := range r.requests {
		_, end := grainsOf(&r.requests[i], grain)
		grains = max(grains, end)
	}
	h := &heat{writes: make([]uint16, grains)}
	for i := range r.requests {
		if r.requests[i].Op == media.Write {
			h.count(grainsOf(&r.requests[i], grain))
		}
	}
	r.heats[grain] = h
	return h
}

func (h *heat) count(first, end uint64) {
	for g := first; g < end; g++ {
		if n := h.writes[g]; n < math.MaxUint16 {
			h.writes[g]++
			h.grains[classOf(n)]--
			h.grains[classOf(n+1)]++
		}
	}
}

// Sample returns stretches that have a share of the pass's writes, on their own addresses.
func (r *Recording) Sample(share float64) *Recording {
	if share >= 1 {
		return r
	}
	length := max(int(share*float64(len(r.requests)))/stretches, shortestStretch)
	count := (len(r.requests) + length - 1) / length
	wanted := max(int64(share*float64(r.Kept.Written)), 1)

	// In the order of their reversed bits, any number of stretches lie evenly over the pass.
	chosen := make([]bool, count)
	width := bits.Len(uint(count))
	var written int64
	for n := uint(0); written < wanted && n < 1<<width; n++ {
		i := int(bits.Reverse(n) >> (bits.UintSize - width))
		if i >= count {
			continue
		}
		chosen[i] = true
		for j := i * length; j < min((i+1)*length, len(r.requests)); j++ {
			written += Written(&r.requests[j])
		}
	}
	var sample []workload.Request
	for i, isChosen := range chosen {
		if isChosen {
			sample = append(sample, r.requests[i*length:min((i+1)*length, len(r.requests))]...)
		}
	}
	return newRecording(sample)
}

// Miniature returns the recording for a smaller drive.
func (r *Recording) Miniature(s Scale) *Recording {
	s.Grain = min(s.Grain, s.Sectors)
	p := packer{Scale: s, heat: r.heatBy(s.Grain), places: map[uint64]uint64{}}
	p.divideRoom()
	sample := r.Sample(s.Share).requests
	for i := range sample {
		if sample[i].Op == media.Write {
			p.reserve(&sample[i])
		}
	}
	for _, request := range sample {
		p.add(request)
	}
	return newRecording(p.packed)
}

// packer gives a sample its new addresses. They are in grains.
type packer struct {
	Scale
	heat   *heat
	areas  [heatClasses]area
	places map[uint64]uint64 // the new address of each old one that the sample writes
	packed []workload.Request
}

// area is where a class of addresses goes. It is handed out in a ring.
type area struct{ first, length, used uint64 }

func (p *packer) divideRoom() {
	var first uint64
	for class := 1; class < heatClasses; class++ {
		all := p.heat.grains[class]
		length := max(uint64(math.Ceil(p.Area*float64(all))), min(all, p.LeastGrains))
		p.areas[class] = area{first: first, length: length}
		first += length
	}
}

// reserve hands addresses out in the order of their first writes, so that sequential writes stay so.
func (p *packer) reserve(r *workload.Request) {
	for g, end := grainsOf(r, p.Grain); g < end; g++ {
		if _, placed := p.places[g]; !placed {
			a := &p.areas[p.heat.class(g)]
			p.places[g] = (a.first + a.used%a.length) % (p.Sectors / p.Grain)
			a.used++
		}
	}
}

func (p *packer) add(r workload.Request) {
	switch r.Op {
	case media.Flush:
		p.packed = append(p.packed, r)
	case media.Read:
		p.addRead(r)
	default:
		p.addPieces(r)
	}
}

// addRead keeps a read whole. All that matters of it is which blocks it disturbs.
func (p *packer) addRead(r workload.Request) {
	sector := uint64(r.LBA) % p.Sectors
	if place, ok := p.places[uint64(r.LBA)/p.Grain]; ok {
		sector = place*p.Grain + uint64(r.LBA)%p.Grain
	}
	p.packed = append(p.packed, moved(r, sector, p.Sectors))
}

// moved returns a request at another sector, as near as a drive of so many has room for it.
func moved(r workload.Request, sector, sectors uint64) workload.Request {
	r.Sectors = uint32(min(uint64(r.Sectors), sectors))
	last := sectors - uint64(r.Sectors)
	if sector > last {
		sector -= min(sector, (sector-last+media.ChunkSectors-1)/media.ChunkSectors*media.ChunkSectors)
	}
	r.LBA = media.LBA(sector)
	return r
}

// addPieces splits a write or a trim where its grains are no longer neighbours. A trim of what is never written is dropped.
func (p *packer) addPieces(r workload.Request) {
	before := len(p.packed)
	start, stop := uint64(r.LBA), uint64(r.LBA)+uint64(r.Sectors)
	for g, end := grainsOf(&r, p.Grain); g < end; g++ {
		place, ok := p.places[g]
		if !ok {
			continue
		}
		from, to := max(start, g*p.Grain), min(stop, (g+1)*p.Grain)
		piece := workload.Request{Op: r.Op, LBA: media.LBA(place*p.Grain + from%p.Grain), Sectors: uint32(to - from)}
		if last := len(p.packed) - 1; last >= before && continues(&p.packed[last], &piece) {
			p.packed[last].Sectors += piece.Sectors
		} else {
			p.packed = append(p.packed, piece)
		}
	}
	if len(p.packed) > before {
		p.packed[before].At = r.At
		p.packed[len(p.packed)-1].FUA = r.FUA
	}
}

// continues reports whether a request begins where another ends.
func continues(first, second *workload.Request) bool {
	return first.LBA+media.LBA(first.Sectors) == second.LBA
}
