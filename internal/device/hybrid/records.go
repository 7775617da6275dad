package hybrid

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"

	"github.com/ssdsim/ssdsim/internal/device/rawflash"
	"github.com/ssdsim/ssdsim/nand"
)

// This file has the bytes of the root and of a commit. docs/formats.md describes them.

const (
	formatVersion = 1
	rootMagic     = 0x42594853 // "SHYB"
	commitMagic   = 0x544d4348 // "HCMT"

	wordBytes         = 4
	rootHeaderBytes   = 32
	commitHeaderWords = 4
	logHeaderWords    = 5
	journalCopies     = 2
)

// rootHeader opens the firmware's part of a root. The metadata slots follow it.
type rootHeader struct {
	Magic, Version   uint32
	Sectors          uint64
	UnitPages, Lanes uint32
	Generation       uint64
}

func rootBytes(metadataSlots int) int { return rootHeaderBytes + wordBytes*metadataSlots }

// metadata is a checkpoint and the journal that follows it.
type metadata struct {
	generation uint64 // in their tags; 0 while there are none, and so an empty map
	slots      []slot
}

func (c *common) rootHeaderFor(generation uint64) rootHeader {
	return rootHeader{
		Magic: rootMagic, Version: formatVersion, Sectors: c.cfg.Sectors,
		UnitPages: uint32(c.unitPages), Lanes: uint32(c.lanes), Generation: generation,
	}
}

func (c *common) encodeRoot(m metadata) []byte {
	body, _ := binary.Append(nil, binary.LittleEndian, c.rootHeaderFor(m.generation)) // it fails only for a type without a fixed size
	slots := make([]slot, c.metadataSlots)
	copy(slots, m.slots)
	return rawflash.AppendWords(body, slots)
}

func (c *common) decodeRoot(body []byte) (metadata, error) {
	var h rootHeader
	_, err := binary.Decode(body, binary.LittleEndian, &h)
	if err != nil || h.Magic != rootMagic {
		return metadata{}, errors.New("the root has the wrong magic number")
	}
	if want := c.rootHeaderFor(h.Generation); h != want {
		return metadata{}, fmt.Errorf("the root is of %v, not of %v", h, want)
	}
	m := metadata{generation: h.Generation}
	if m.generation != 0 {
		m.slots = make([]slot, c.metadataSlots)
		rawflash.ReadWords(body[rootHeaderBytes:], m.slots)
	}
	return m, nil
}

func (h rootHeader) String() string {
	return fmt.Sprintf("format %d with %d sectors in units of %d pages on %d lanes", h.Version, h.Sectors, h.UnitPages, h.Lanes)
}

// metadataPage counts the blocks through all the metadata slots.
func (l *layout) metadataPage(m metadata, block, index int) nand.Page {
	return l.pageAt(m.slots[block/l.width], block%l.width, index)
}

// checkpointPage stripes a checkpoint over its blocks.
func (l *layout) checkpointPage(m metadata, n int) nand.Page {
	return l.metadataPage(m, n%l.checkpointBlocks, n/l.checkpointBlocks)
}

// journalPage is a lower page, so that no later commit can destroy it.
func (l *layout) journalPage(m metadata, n, whichCopy int) nand.Page {
	lower := l.array.LowerPages
	return l.metadataPage(m, l.checkpointBlocks+n/len(lower)*journalCopies+whichCopy, lower[n%len(lower)])
}

// commitRecord is one page of the journal.
type commitRecord struct {
	backup  slot
	logs    []logHeader
	changes []uint32
}

func commitBytes(logs, changeWords int) int {
	return wordBytes*(commitHeaderWords+logs*logHeaderWords+changeWords) + crc32.Size
}

// encode fills a buffer of at least commitBytes.
func (r *commitRecord) encode(buffer []byte) {
	body := rawflash.AppendWords(buffer[:0], []uint32{commitMagic, uint32(r.backup), uint32(len(r.logs)), uint32(len(r.changes))})
	for _, h := range r.logs {
		body = rawflash.AppendWords(body, []uint32{uint32(h.slot), uint32(h.unit), uint32(h.id), uint32(h.copied), uint32(h.flushed)})
	}
	body = rawflash.AppendWords(body, r.changes)
	binary.LittleEndian.PutUint32(buffer[len(body):], crc32.Checksum(body, rawflash.Castagnoli))
}

func decodeCommit(page []byte) (commitRecord, error) {
	var header [commitHeaderWords]uint32
	rest := rawflash.ReadWords(page, header[:])
	logs, changes := header[2], header[3]
	fits := logs <= maxOpenUnits && changes < uint32(len(page)) && commitBytes(int(logs), int(changes)) <= len(page)
	if header[0] != commitMagic || !fits || changes%changeWords != 0 {
		return commitRecord{}, errors.New("has an impossible header")
	}
	length := commitBytes(int(logs), int(changes)) - crc32.Size
	if crc32.Checksum(page[:length], rawflash.Castagnoli) != binary.LittleEndian.Uint32(page[length:]) {
		return commitRecord{}, errors.New("has the wrong checksum")
	}

	r := commitRecord{backup: slot(header[1]), changes: make([]uint32, changes)}
	for range logs {
		var w [logHeaderWords]uint32
		rest = rawflash.ReadWords(rest, w[:])
		r.logs = append(r.logs, logHeader{slot: slot(w[0]), unit: unit(w[1]), id: logID(w[2]), copied: position(w[3]), flushed: position(w[4])})
	}
	rawflash.ReadWords(rest, r.changes)
	return r, nil
}
