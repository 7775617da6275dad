package ftl

import (
	"fmt"
	"iter"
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

// savedCheckpoint is a checkpoint that is on flash, but that no root names yet.
type savedCheckpoint struct {
	blocks     []nand.Block
	generation uint64
	covers     logPosition // the entries before it
	done       media.Time
}

// address stripes a checkpoint's pages over its blocks, so that reading it uses every channel.
func (s *checkpointStore) address(blocks []nand.Block, index int) nand.Page {
	return s.pageAt(blocks[index%len(blocks)], index/len(blocks))
}

func (s *checkpointStore) segments() iter.Seq[[]mapEntry] {
	entries := s.addresses.entries
	return slices.Chunk(entries[:cap(entries)], mapSegment)
}

// write saves the map and the erase counts in the blocks that the root has set aside, and leaves the old checkpoint whole.
func (s *checkpointStore) write(at media.Time) savedCheckpoint {
	saved := savedCheckpoint{blocks: slices.Clone(s.root.nextCheckpointBlocks()), generation: s.flash.raw.Root.Generation + 1, done: at}
	for _, b := range saved.blocks {
		s.flash.erase(b, at) // a die keeps its own order, so the programs need not wait for this
	}
	saved.covers = s.flash.log.end()

	w := s.array.NewRecordWriter(s.checkpointBytes, rawflash.KindCheckpoint.Seq(saved.generation), func(i int, c *nand.Contents) {
		done := s.flash.program(s.address(saved.blocks, i), c, &s.counters.MetadataPrograms, at)
		saved.done = max(saved.done, done)
	})
	counts := make([]uint32, s.geo.Blocks) // those of the reserve stay 0, since the root has them
	copy(counts, s.wear.leveler.Counts())
	w.Write(rawflash.AppendWords(nil, counts))
	packed := make([]byte, s.segmentBytes()+packSlack)
	for segment := range s.segments() {
		w.Write(pack(packed, segment, s.mapBits))
	}
	w.Close()
	return saved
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
		s.wear.setErases(nand.Block(b), count)
	}

	packed := make([]byte, s.segmentBytes()+packSlack)
	for segment := range s.segments() {
		if err := r.Read(packed[:s.segmentBytes()]); err != nil {
			return err
		}
		unpack(segment, packed, s.mapBits)
	}
	return r.Check()
}
