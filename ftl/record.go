package ftl

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"slices"

	"github.com/klauspost/reedsolomon"

	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

// A record is a checkpoint or a root: a body of known length and its CRC, cut into groups of pages.
// Each group is followed by parity pages, so that any two of its pages may be lost.
const (
	groupPages  = 62
	parityPages = 2
)

func dataPages(bodyBytes, pageSize int) int { return ceilDiv(bodyBytes+crc32.Size, pageSize) }

func recordPages(bodyBytes, pageSize int) int {
	n := dataPages(bodyBytes, pageSize)
	return n + parityPages*ceilDiv(n, groupPages)
}

// groups is what reading and writing a record share: a buffer of one group and the parity code for it.
type groups struct {
	pageSize int
	left     int // data pages after this group
	index    int // of the next page in the record
	crc      uint32
	buffer   []byte
	shards   [][]byte
	data     []byte // the part of this group's data still to be written or read
	code     reedsolomon.Encoder
}

// begin readies the next group, in the old buffer if there is one.
func (g *groups) begin() {
	n := min(g.left, groupPages)
	g.left -= n
	size := (n + parityPages) * g.pageSize
	if g.buffer == nil {
		g.buffer = make([]byte, size)
	} else {
		g.buffer = g.buffer[:size]
	}
	g.shards = slices.AppendSeq(g.shards[:0], slices.Chunk(g.buffer, g.pageSize))
	g.data = g.buffer[:n*g.pageSize]
	g.code = parityCode(n)
}

// recordWriter turns a body into pages, and hands each to emit with its index.
type recordWriter struct {
	groups
	seq  uint64
	emit func(index int, c *nand.Contents)
}

func (w *recordWriter) write(b []byte) {
	w.crc = crc32.Update(w.crc, castagnoli, b)
	for len(b) > 0 {
		if len(w.data) == 0 {
			w.begin()
		}
		n := copy(w.data, b)
		b, w.data = b[n:], w.data[n:]
		if len(w.data) == 0 {
			w.flush()
		}
	}
}

// flush gives the group's buffer away to the chip.
func (w *recordWriter) flush() {
	if err := w.code.Encode(w.shards); err != nil {
		panic(err) // the shards are ours and of one size
	}
	var c nand.Contents
	for chunks := range slices.Chunk(media.Adopt(w.buffer), w.pageSize/media.ChunkSize) {
		c = metadataPage(chunks, w.seq, uint32(w.index))
		w.emit(w.index, &c)
		w.index++
	}
	w.buffer = nil
}

func (w *recordWriter) close() {
	w.write(binary.LittleEndian.AppendUint32(nil, w.crc))
	if len(w.data) > 0 {
		w.flush()
	}
}

func (l *layout) newGroups(bodyBytes int) groups {
	return groups{pageSize: l.geo.PageSize, left: dataPages(bodyBytes, l.geo.PageSize)}
}

func (l *layout) newRecordWriter(bodyBytes int, seq uint64, emit func(int, *nand.Contents)) *recordWriter {
	return &recordWriter{groups: l.newGroups(bodyBytes), seq: seq, emit: emit}
}

// metadataPage returns a page of the firmware's own bytes.
func metadataPage(chunks []media.Chunk, seq uint64, label uint32) nand.Contents {
	c := nand.Contents{Seq: seq, HasData: true}
	for i := range chunks {
		c.Labels[i] = label
		c.Data[i] = &chunks[i]
	}
	return c
}

// copyBytes copies out a page of the firmware's own, and reports whether all of it is there.
func (p *decodedPage) copyBytes(dst []byte) bool {
	for i := range len(dst) / media.ChunkSize {
		if p.Data[i].Lost() != 0 {
			return false
		}
		p.Data[i].Read(dst[i*media.ChunkSize:][:media.ChunkSize], 0, 0)
	}
	return true
}

// recordReader reads a body back through fetch, repairing what the parity allows.
type recordReader struct {
	groups
	seq          uint64
	fetch        func(index int) *decodedPage
	needsScrub   func(*decodedPage) bool
	checksParity bool // it reads the parity pages even when they are not needed

	missing    int // pages that could not be read
	wantsScrub bool
}

func (c *common) newRecordReader(bodyBytes int, seq uint64, fetch func(int) *decodedPage) *recordReader {
	return &recordReader{groups: c.newGroups(bodyBytes), seq: seq, fetch: fetch, needsScrub: c.needsScrub}
}

// damaged reports whether the record should be written again.
func (r *recordReader) damaged() bool { return r.missing > 0 || r.wantsScrub }

func (r *recordReader) read(b []byte) error {
	for rest := b; len(rest) > 0; {
		if len(r.data) == 0 {
			if err := r.fill(); err != nil {
				return err
			}
		}
		n := copy(rest, r.data)
		rest, r.data = rest[n:], r.data[n:]
	}
	r.crc = crc32.Update(r.crc, castagnoli, b)
	return nil
}

func (r *recordReader) fill() error {
	if r.left == 0 {
		return io.ErrUnexpectedEOF
	}
	r.begin()
	missing := 0
	for i, shard := range r.shards {
		if i >= len(r.shards)-parityPages && missing == 0 && !r.checksParity {
			break
		}
		p := r.fetch(r.index + i)
		isRightPage := p.intact() && p.Seq == r.seq && p.Labels[0] == uint32(r.index+i)
		if !isRightPage || !p.copyBytes(shard) {
			r.shards[i] = shard[:0]
			missing++
		}
		r.wantsScrub = r.wantsScrub || r.needsScrub(p)
	}
	first := r.index
	r.index += len(r.shards)
	r.missing += missing
	if missing > 0 && r.code.ReconstructData(r.shards) != nil {
		return fmt.Errorf("%d of its pages %d to %d are unreadable", missing, first, r.index-1)
	}
	return nil
}

// check reads the CRC that follows the body.
func (r *recordReader) check() error {
	want := r.crc
	var stored [crc32.Size]byte
	if err := r.read(stored[:]); err != nil {
		return err
	}
	if binary.LittleEndian.Uint32(stored[:]) != want {
		return errors.New("its checksum is wrong")
	}
	return nil
}
