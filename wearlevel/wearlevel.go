// Package wearlevel keeps a drive's erase counts and its free blocks, and decides which block is used next.
package wearlevel

import (
	"cmp"
	"math"
	"slices"

	"github.com/ssdsim/ssdsim/nand"
)

// Mode is how hard the leveler tries.
type Mode uint8

// The modes.
const (
	// Static is Dynamic, and also moves cold data into blocks that have run ahead of the mean.
	Static Mode = iota
	// Dynamic hands out the least worn free block.
	Dynamic
	// None hands out the free block with the lowest address.
	None
)

// Leveler holds the erase count of every block and the set of those that are free.
type Leveler struct {
	mode   Mode
	gap    uint32
	counts []uint32
	total  uint64

	taken     uint32   // blocks handed out so far; it may wrap
	takenAt   []uint32 // its value when each block last was
	givenCold []bool   // the block was last handed out for cold data

	planes  []heap       // free blocks; block b lies on plane b mod len(planes)
	worn    []nand.Block // free blocks that wait for cold data
	resting []nand.Block // free blocks that are used last, until the mean has caught up with them
	free    int

	hand      nand.Block // of the clock sweep for cold data
	coldLimit uint32     // the most erases of a block that this sweep takes data from
}

// coldRounds is how many times over all the blocks must have been handed out before data that stayed put counts as cold.
const coldRounds = 2

// New returns a leveler with no free block, which takes over counts. Under Static, a block that is
// freed gap erases or more above the mean is set aside for cold data.
func New(mode Mode, counts []uint32, planes int, gap uint32) *Leveler {
	l := &Leveler{
		mode:      mode,
		gap:       gap,
		counts:    counts,
		taken:     coldRounds * uint32(len(counts)), // so that data which is already there counts as cold
		takenAt:   make([]uint32, len(counts)),
		givenCold: make([]bool, len(counts)),
		planes:    make([]heap, planes),
	}
	for _, n := range counts {
		l.total += uint64(n)
	}
	return l
}

// Counts returns the erase counts, which the caller must not change.
func (l *Leveler) Counts() []uint32 { return l.counts }

// SetCount records the erase count of a block that is not free.
func (l *Leveler) SetCount(b nand.Block, n uint32) {
	l.total += uint64(n) - uint64(l.counts[b])
	l.counts[b] = n
}

// Free returns the number of free blocks.
func (l *Leveler) Free() int { return l.free }

// Put adds a block to the free ones.
func (l *Leveler) Put(b nand.Block) {
	l.free++
	cameStraightBack := l.givenCold[b] && !l.isCold(b)
	l.givenCold[b] = false
	switch {
	case l.mode != Static || !l.isWorn(b):
		l.addToPlane(b)
	case cameStraightBack:
		// The data that it was given was not cold, and more of the same would only wear it further.
		l.resting = append(l.resting, b)
	default:
		l.worn = append(l.worn, b)
	}
	if len(l.resting) > 0 && !l.isWorn(l.resting[0]) {
		l.addToPlane(l.resting[0])
		l.resting = slices.Delete(l.resting, 0, 1)
	}
}

// isWorn reports whether a block is gap erases or more above the mean.
func (l *Leveler) isWorn(b nand.Block) bool {
	n := l.counts[b]
	return n >= l.gap && uint64(n-l.gap)*uint64(len(l.counts)) >= l.total
}

// isCold reports whether a block has kept its data for long enough that the data counts as cold.
func (l *Leveler) isCold(b nand.Block) bool {
	return l.taken-l.takenAt[b] >= coldRounds*uint32(len(l.counts))
}

// addToPlane files a free block under a key that sorts by erase count, and then by address. The key's lower half is the block.
func (l *Leveler) addToPlane(b nand.Block) {
	key := uint64(b)
	if l.mode != None {
		key |= uint64(l.counts[b]) << 32
	}
	l.planes[int(b)%len(l.planes)].push(key)
}

// TakeFrom removes a free block from the given plane or, failing that, the next plane that has one.
// There must be a free block.
func (l *Leveler) TakeFrom(plane int) nand.Block {
	for i := range l.planes {
		if h := &l.planes[(plane+i)%len(l.planes)]; len(*h) > 0 {
			return l.handOut(nand.Block(h.pop()))
		}
	}
	if len(l.worn) > 0 {
		return l.handOut(l.pop(&l.worn, slices.MinFunc))
	}
	return l.handOut(l.pop(&l.resting, slices.MinFunc))
}

func (l *Leveler) handOut(b nand.Block) nand.Block {
	l.free--
	l.takenAt[b] = l.taken
	l.taken++
	return b
}

// Take removes the best free block on any plane. There must be a free block.
func (l *Leveler) Take() nand.Block {
	best, bestKey := 0, uint64(math.MaxUint64)
	for i, h := range l.planes {
		if len(h) > 0 && h[0] < bestKey {
			best, bestKey = i, h[0]
		}
	}
	return l.TakeFrom(best)
}

// pop removes the least or the most worn block of a list.
func (l *Leveler) pop(list *[]nand.Block, pick func([]nand.Block, func(a, b nand.Block) int) nand.Block) nand.Block {
	b := pick(*list, func(a, b nand.Block) int { return cmp.Compare(l.counts[a], l.counts[b]) })
	i := slices.Index(*list, b)
	*list = slices.Delete(*list, i, i+1)
	return b
}

// Due reports whether a worn block waits for cold data.
func (l *Leveler) Due() bool { return len(l.worn) > 0 }

// Move takes the worn block that is due and picks, among the movable blocks, a little worn one whose
// data has lain still and should go into it. If there is none, the worn block stays free.
func (l *Leveler) Move(movable func(nand.Block) bool) (from, to nand.Block, ok bool) {
	to = l.pop(&l.worn, slices.MaxFunc)
	cold := func(b nand.Block) bool { return l.isCold(b) && movable(b) }
	for range 2 * len(l.counts) {
		if l.hand == 0 {
			l.startSweep(cold)
		}
		from = l.hand
		l.hand = (l.hand + 1) % nand.Block(len(l.counts))
		if n := l.counts[from]; n <= l.coldLimit && n+l.gap/2 < l.counts[to] && cold(from) {
			l.givenCold[to] = true
			return from, l.handOut(to), true
		}
	}
	l.addToPlane(to)
	return 0, 0, false
}

// startSweep admits the blocks that are nearly as fresh as the freshest, so that one scan serves many moves.
func (l *Leveler) startSweep(movable func(nand.Block) bool) {
	least := math.MaxUint32 - l.gap
	for b, n := range l.counts {
		if n < least && movable(nand.Block(b)) {
			least = n
		}
	}
	l.coldLimit = least + l.gap/8
}
