package ftl

import (
	"fmt"
	"slices"

	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

// A checkpoint is a word of erase count for each block of the chip, then the map, bit-packed and
// padded to whole segments. Its pages are dealt round its blocks, so that reading it uses every channel.
const mapSegment = 1024

func (f *FTL) checkpointPage(blocks []nand.Block, index int) nand.Page {
	return f.geo.Page(blocks[index%len(blocks)], index/len(blocks))
}

// writeCheckpoint saves the whole map and starts a new journal. Every page that the map names must be safe by at.
func (f *FTL) writeCheckpoint(at media.Time) {
	defer f.enter(Checkpointing)()
	blocks, generation, done := slices.Clone(f.standbyBlocks()), f.root.generation+1, at
	for _, b := range blocks {
		f.erase(b, at)
	}
	w := f.newRecordWriter(f.checkpointBytes, kindCheckpoint.seq(generation), func(i int, c *nand.Contents) {
		done = max(done, f.program(f.checkpointPage(blocks, i), c, &f.counters.MetadataPrograms, at))
	})
	position := f.journal.end()
	w.write(append(appendWords(nil, f.wear.Counts()), make([]byte, 4*f.reserve)...))
	packed := make([]byte, mapSegment/8*f.mapBits+8)
	for segment := range slices.Chunk(f.entries[:cap(f.entries)], mapSegment) {
		w.write(pack(packed, segment, f.mapBits))
	}
	w.close()
	if f.err != nil {
		return
	}
	f.journal.restart(position)
	f.releaseUpTo(position)
	outdated := slices.Concat(f.checkpointBlocks(), f.root.metadata[2*f.checkpoint:])
	for _, b := range outdated {
		f.release(b)
	}
	f.root.Checkpoint, f.root.NextSerial, f.root.FirstPage, f.root.Pairs = generation, f.serials.commit(position), f.journal.number, 0
	f.root.metadata = f.takeMetadata(blocks)
	f.levelSpares(f.root.metadata[f.checkpoint:])
	f.relogReadCounts()
	if f.journal.safeAt = f.writeRoot(done); f.err == nil {
		for _, b := range outdated {
			f.chip.Discard(f.table.Physical(b))
		}
	}
}

// takeMetadata fills up the list of metadata blocks from the free ones.
func (f *FTL) takeMetadata(blocks []nand.Block) []nand.Block {
	for len(blocks) < f.metadata() {
		b := f.wear.Take()
		f.blocks[b].state = blockMetadata
		blocks = append(blocks, b)
	}
	return blocks
}

// readCheckpoint loads the map and the erase counts.
func (f *FTL) readCheckpoint(counts []uint32, at media.Time) (done media.Time, err error) {
	if f.root.Checkpoint == 0 {
		return at, nil
	}
	r := f.newRecordReader(f.checkpointBytes, kindCheckpoint.seq(f.root.Checkpoint), func(i int) *page {
		p := f.readPage(f.checkpointPage(f.checkpointBlocks(), i), at)
		done = max(done, p.done)
		return p
	})
	buffer := make([]byte, max(4*f.geo.Blocks, mapSegment/8*int(f.mapBits)+8))
	err = r.read(buffer[:4*f.geo.Blocks])
	readWords(buffer, counts)
	for segment := range slices.Chunk(f.entries[:cap(f.entries)], mapSegment) {
		if err == nil {
			err = r.read(buffer[:mapSegment/8*f.mapBits])
			unpack(segment, buffer, f.mapBits)
		}
	}
	if err == nil {
		err = r.check()
	}
	if err != nil {
		return done, fmt.Errorf("the checkpoint is damaged: %w", err)
	}
	f.journal.wantCheckpoint = r.missing > 0 || r.tired
	return done, nil
}
