package ftl

import (
	"errors"
	"fmt"

	"github.com/ssdsim/ssdsim/media"
)

// Placement sorts writes into streams. Each stream fills blocks of its own, so data that dies together
// can lie together and cost collection less. A stream may take the host's data and relocated data alike.
//
// The zero Placement keeps the host's data in one stream and relocated data in another.
// When free blocks run short, relocated data goes to a block of its own under any Placement.
type Placement struct {
	// Streams is from 1 to 16. Each keeps a stripe of blocks open, at the cost of the spare.
	Streams int
	// New is called at each mount, with the drive's size in chunks of 4 KiB. The function that it
	// returns gives the stream, from 0 up to Streams, of each chunk that is about to be written.
	New func(chunks int) func(Write) int
}

const maxStreams = 16

func (p Placement) check() error {
	switch {
	case p.New == nil && p.Streams != 0:
		return errors.New("the placement has Streams, but its New is nil")
	case p.New != nil && (p.Streams < 1 || p.Streams > maxStreams):
		return fmt.Errorf("the placement has %d Streams, and may have 1 to %d", p.Streams, maxStreams)
	}
	return nil
}

// NoStream is the stream of data that is new, was written before the mount, or was placed by the firmware itself.
const NoStream = -1

// Write is a chunk of 4 KiB that needs a stream. Times count the chunks that the host has written since the mount.
type Write struct {
	LBA       media.LBA // of its first sector
	Relocated bool      // collection is moving it; otherwise the host is writing it
	From      int       // the stream that holds it now, or NoStream
	Age       uint64    // since the host last wrote it, or since the mount
	Now       uint64
}

// HotCold returns dynamic data clustering (DAC; Chiang, Lee and Chang, 1999) over six streams. Data moves
// to the next hotter stream each time that the host rewrites it, and to the next colder each time that it is relocated.
func HotCold() Placement {
	const coldest, hottest = 0, 5
	place := func(w Write) int {
		if w.Relocated {
			return max(w.From-1, coldest)
		}
		return min(w.From+1, hottest)
	}
	return Placement{Streams: hottest + 1, New: func(int) func(Write) int { return place }}
}

// placer asks the Placement, and keeps the ages for it.
type placer struct {
	*common
	pool      *blockPool
	addresses *addressMap

	place     func(Write) int // nil without a Placement
	now       uint64
	writtenAt []uint64 // by logical chunk
}

func newPlacer(c *common, pool *blockPool, addresses *addressMap) placer {
	p := placer{common: c, pool: pool, addresses: addresses}
	if c.hasPlacement {
		p.place = c.cfg.Placement.New(c.logicalChunks)
		p.writtenAt = make([]uint64, c.logicalChunks)
	}
	return p
}

// forHost returns the stream for a chunk that the host is writing.
func (p *placer) forHost(c logicalChunk) int {
	stream := p.ask(c, false)
	p.writtenAt[c] = p.now
	p.now++
	return stream
}

// forRelocation returns the stream for a chunk that collection is moving.
func (p *placer) forRelocation(c logicalChunk) int { return p.ask(c, true) }

func (p *placer) ask(c logicalChunk, relocated bool) int {
	w := Write{LBA: c.lba(), Relocated: relocated, From: NoStream, Age: p.now - p.writtenAt[c], Now: p.now}
	if entry := p.addresses.entries[c]; entry != unmapped {
		w.From = int(p.pool.blocks[p.blockOfChunk(entry.address())].stream)
	}
	stream := p.place(w)
	if stream < 0 || stream >= p.streamCount {
		p.fail(fmt.Errorf("%w: the placement chose stream %d, and has only 0 to %d", ErrBadChoice, stream, p.streamCount-1))
		return 0
	}
	return stream
}
