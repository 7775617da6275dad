package ftl

import (
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/ssdsim/ssdsim/internal/device/rawflash"
	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

const (
	rootMagic       = 0x4c544653 // "SFTL"
	formatVersion   = 2
	rootHeaderBytes = 44
)

// rootHeader opens a root. The list of metadata blocks and the bad-block table follow it.
type rootHeader struct {
	Magic, Version uint32
	Sectors        uint64
	Checkpoint     uint64 // the generation in the checkpoint's tags; 0 while there is no checkpoint, and so an empty map
	NextSerial     uint64 // of the first host page after the checkpoint
	FirstPage      uint64 // the number of the journal's first page
	Pairs          uint32 // of journal blocks that hold a commit, so that losing a whole pair cannot look like a torn erase
}

// rootStore has this firmware's part of the root.
type rootStore struct {
	*common
	raw *rawflash.Array

	header   rootHeader
	metadata []nand.Block // the checkpoint's, those for the next checkpoint, then the journal's pairs
}

func (r *rootStore) checkpointBlocks() []nand.Block { return r.metadata[:r.blocksPerCheckpoint] }

func (r *rootStore) nextCheckpointBlocks() []nand.Block {
	return r.metadata[r.blocksPerCheckpoint:][:r.blocksPerCheckpoint]
}

func (r *rootStore) journalBlocks() []nand.Block    { return r.metadata[2*r.blocksPerCheckpoint:] }
func (r *rootStore) journalPair(i int) []nand.Block { return r.journalBlocks()[2*i:][:2] }

func (r *rootStore) encode() []byte {
	body, _ := binary.Append(nil, binary.LittleEndian, &r.header) // it fails only for a type without a fixed size
	return rawflash.AppendWords(body, r.metadata)
}

// write saves the root. No later program or erase begins before it has ended.
func (r *rootStore) write(at media.Time) media.Time {
	if r.err != nil {
		return max(at, r.raw.Fence)
	}
	done, err := r.raw.Root.Write(at)
	r.fail(err)
	return done
}

// adopt takes the header, the metadata blocks and the bad-block table from the newest root.
func (r *rootStore) adopt(search *rawflash.RootSearch) error {
	body, err := r.raw.Root.Adopt(search)
	if err != nil {
		return err
	}
	h := &r.header
	_, err = binary.Decode(body, binary.LittleEndian, h)
	if err != nil || h.Magic != rootMagic {
		return errors.New("the root has the wrong magic number")
	}
	if h.Version > formatVersion || h.Sectors != r.cfg.Sectors {
		return fmt.Errorf("the root is of format %d and %d sectors, not format %d and %d",
			h.Version, h.Sectors, formatVersion, r.cfg.Sectors)
	}
	h.Version = formatVersion
	r.metadata = make([]nand.Block, r.metadataBlocks())
	rawflash.ReadWords(body[rootHeaderBytes:], r.metadata)
	return nil
}

// tidy repairs a damaged root, and erases the outdated ones.
func (r *rootStore) tidy(search *rawflash.RootSearch, at media.Time) media.Time {
	done, err := r.raw.Root.Tidy(search, at)
	r.fail(err)
	return done
}
