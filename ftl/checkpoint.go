package ftl

import (
	"fmt"
	"slices"

	"github.com/ssdsim/ssdsim/internal/device/rawflash"
	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

// A checkpoint is a word of erase count for each block of the chip, then the map, bit-packed and
// padded to whole segments of so many entries.
const mapSegment = 1024

// checkpointStore writes and reads checkpoints.
type checkpointStore struct {
	*common
	flash     *flash
	root      *rootStore
	wear      *wearCounts
	addresses *addressMap
}

// checkpointWrite is a checkpoint that no root names yet.
type checkpointWrite struct {
	blocks     []nand.Block
	generation uint64
	covers     logPosition // the entries before it
	programmed int         // pages
	done       media.Time  // when those have ended

	record      *rawflash.RecordWriter
	nextSegment int             // of the map, to go into the record
	packed      []byte          // room for a segment
	waiting     []nand.Contents // pages that the record has given, and that are not yet programmed
}

// address stripes a checkpoint's pages over its blocks, so that reading it uses every channel.
func (s *checkpointStore) address(blocks []nand.Block, index int) nand.Page {
	return s.pageAt(blocks[index%len(blocks)], index/len(blocks))
}

// begin starts to save the erase counts and the map in the blocks that the root has set aside. The old checkpoint stays whole.
func (s *checkpointStore) begin(at media.Time) *checkpointWrite {
	w := &checkpointWrite{blocks: slices.Clone(s.root.nextCheckpointBlocks()), generation: s.flash.raw.Root.Generation + 1, done: at}
	for _, b := range w.blocks {
		s.flash.erase(b, at) // a die keeps its own order, so the programs need not wait for this
	}
	w.covers = s.flash.log.end()
	if !s.cfg.NoMount {
		s.beginRecord(w)
	}
	return w
}

// beginRecord encodes the erase counts.
func (s *checkpointStore) beginRecord(w *checkpointWrite) {
	w.packed = make([]byte, s.segmentBytes()+packSlack)
	w.record = s.array.NewRecordWriter(s.checkpointBytes, rawflash.KindCheckpoint.Seq(w.generation), func(_ int, c *nand.Contents) {
		w.waiting = append(w.waiting, *c)
	})
	words := make([]uint32, s.geo.Blocks) // those of the reserve stay 0, since the root has them
	for b := range nand.Block(s.usableBlocks) {
		words[b] = s.wear.eraseWord(b)
	}
	w.record.Write(rawflash.AppendWords(nil, words))
}

// writeUpTo programs pages until so many are on flash, or all.
func (s *checkpointStore) writeUpTo(w *checkpointWrite, pages int, at media.Time) {
	for w.programmed < min(pages, s.checkpointPages) {
		page := s.nextPage(w)
		done := s.flash.program(s.address(w.blocks, w.programmed), &page, &s.counters.MetadataPrograms, at)
		w.done = max(w.done, done)
		w.programmed++
	}
}

// nextPage encodes as much of the map as the next page needs.
func (s *checkpointStore) nextPage(w *checkpointWrite) nand.Contents {
	if s.cfg.NoMount {
		return nand.Contents{Seq: rawflash.KindCheckpoint.Seq(w.generation)}
	}
	for len(w.waiting) == 0 {
		s.encodeSegment(w)
	}
	page := w.waiting[0]
	w.waiting = w.waiting[1:]
	return page
}

func (s *checkpointStore) encodeSegment(w *checkpointWrite) {
	w.record.Write(pack(w.packed, s.addresses.segment(w.nextSegment), s.mapBits))
	w.nextSegment++
	if w.nextSegment == s.mapSegments() {
		w.record.Close()
	}
}

// load reads the checkpoint that the root names. It reports whether that has lost a page or is fading.
func (s *checkpointStore) load(at media.Time) (done media.Time, damaged bool, err error) {
	generation := s.root.header.Checkpoint
	if generation == 0 {
		return at, false, nil
	}
	r := s.flash.raw.NewRecordReader(s.checkpointBytes, rawflash.KindCheckpoint.Seq(generation), func(i int) *rawflash.Page {
		p := s.flash.raw.Read(s.address(s.root.checkpointBlocks(), i), at)
		done = max(done, p.Done)
		return p
	})
	if err := s.decode(r); err != nil {
		return done, true, fmt.Errorf("the checkpoint is damaged: %w", err)
	}
	return done, r.Damaged(), nil
}

func (s *checkpointStore) decode(r *rawflash.RecordReader) error {
	words := make([]byte, 4*s.geo.Blocks)
	if err := r.Read(words); err != nil {
		return err
	}
	counts := make([]uint32, s.usableBlocks)
	rawflash.ReadWords(words, counts)
	for b, count := range counts {
		s.wear.loadEraseWord(nand.Block(b), count)
	}

	packed := make([]byte, s.segmentBytes()+packSlack)
	for i := range s.mapSegments() {
		if err := r.Read(packed[:s.segmentBytes()]); err != nil {
			return err
		}
		if !rawflash.IsZero(packed) {
			unpack(s.addresses.segment(i), packed, s.mapBits)
			s.addresses.loaded[i] = true
		}
	}
	return r.Check()
}
