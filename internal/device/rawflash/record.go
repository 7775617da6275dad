package rawflash

import (
	"bytes"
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
	ParityPages = 2
)

func dataPages(bodyBytes, pageSize int) int { return CeilDiv(bodyBytes+crc32.Size, pageSize) }

// RecordPages returns the pages that a record takes, with its parity.
func (l *Layout) RecordPages(bodyBytes int) int {
	n := dataPages(bodyBytes, l.Geo.PageSize)
	return n + ParityPages*CeilDiv(n, groupPages)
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
	size := (n + ParityPages) * g.pageSize
	if g.buffer == nil {
		g.buffer = make([]byte, size)
	} else {
		g.buffer = g.buffer[:size]
	}
	g.shards = slices.AppendSeq(g.shards[:0], slices.Chunk(g.buffer, g.pageSize))
	g.data = g.buffer[:n*g.pageSize]
	g.code = parityCode(n)
}

// RecordWriter turns a body into pages, and hands each to emit with its index.
type RecordWriter struct {
	groups
	seq  uint64
	emit func(index int, c *nand.Contents)
}

// Write adds to the body.
func (w *RecordWriter) Write(b []byte) {
	w.crc = crc32.Update(w.crc, Castagnoli, b)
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

// flush gives the group's buffer away to the chip, unless it is mostly zeros.
func (w *RecordWriter) flush() {
	zeros := 0
	for chunk := range slices.Chunk(w.buffer, media.ChunkSize) {
		if IsZero(chunk) {
			zeros += len(chunk)
		}
	}
	if zeros < len(w.buffer) { // the parity of zeros is zeros
		if err := w.code.Encode(w.shards); err != nil {
			panic(err) // the shards are ours and of one size
		}
	}
	if zeros > len(w.buffer)/2+ParityPages*w.pageSize {
		w.emitSparse()
		return
	}
	var c nand.Contents
	for chunks := range slices.Chunk(media.Adopt(w.buffer), w.pageSize/media.ChunkSize) {
		c = MetadataPage(chunks, w.seq, uint32(w.index))
		w.emit(w.index, &c)
		w.index++
	}
	w.buffer = nil
}

// emitSparse copies only the chunks that are not zeros, so that the checkpoint of an empty drive costs the simulator no memory.
func (w *RecordWriter) emitSparse() {
	var c nand.Contents
	for _, page := range w.shards {
		c = nand.Contents{Seq: w.seq, HasData: true}
		for i := range len(page) / media.ChunkSize {
			c.Labels[i] = uint32(w.index)
			if chunk := page[i*media.ChunkSize:][:media.ChunkSize]; !IsZero(chunk) {
				c.Data[i] = &media.Adopt(slices.Clone(chunk))[0]
			}
		}
		w.emit(w.index, &c)
		w.index++
	}
	clear(w.buffer)
}

// IsZero reports whether every byte is.
func IsZero(b []byte) bool { return len(b) == 0 || b[0] == 0 && bytes.Equal(b[1:], b[:len(b)-1]) }

// Close ends the body, which must have the length that was announced.
func (w *RecordWriter) Close() {
	w.Write(binary.LittleEndian.AppendUint32(nil, w.crc))
	if len(w.data) > 0 {
		w.flush()
	}
}

func (l *Layout) newGroups(bodyBytes int) groups {
	return groups{pageSize: l.Geo.PageSize, left: dataPages(bodyBytes, l.Geo.PageSize)}
}

// NewRecordWriter begins a record whose pages have a Seq.
func (l *Layout) NewRecordWriter(bodyBytes int, seq uint64, emit func(int, *nand.Contents)) *RecordWriter {
	return &RecordWriter{groups: l.newGroups(bodyBytes), seq: seq, emit: emit}
}

// MetadataPage returns a page of the firmware's own bytes.
func MetadataPage(chunks []media.Chunk, seq uint64, label uint32) nand.Contents {
	c := nand.Contents{Seq: seq, HasData: true}
	for i := range chunks {
		c.Labels[i] = label
		c.Data[i] = &chunks[i]
	}
	return c
}

// CopyBytes copies out a page of the firmware's own, and reports whether all of it is there.
func (p *Page) CopyBytes(dst []byte) bool {
	for i := range len(dst) / media.ChunkSize {
		if p.Data[i].Lost() != 0 {
			return false
		}
		p.Data[i].Read(dst[i*media.ChunkSize:][:media.ChunkSize], 0, 0)
	}
	return true
}

// RecordReader reads a body back through fetch, repairing what the parity allows.
type RecordReader struct {
	groups
	seq          uint64
	fetch        func(index int) *Page
	needsScrub   func(*Page) bool
	checksParity bool // it reads the parity pages even when they are not needed

	missing    int // pages that could not be read
	wantsScrub bool
}

// NewRecordReader begins to read a record whose pages have a Seq.
func (a *Array) NewRecordReader(bodyBytes int, seq uint64, fetch func(int) *Page) *RecordReader {
	return &RecordReader{groups: a.newGroups(bodyBytes), seq: seq, fetch: fetch, needsScrub: a.ECC.NeedsScrub}
}

// Damaged reports whether the record should be written again.
func (r *RecordReader) Damaged() bool { return r.missing > 0 || r.wantsScrub }

// Read fills b with the next bytes of the body.
func (r *RecordReader) Read(b []byte) error {
	for rest := b; len(rest) > 0; {
		if len(r.data) == 0 {
			if err := r.fill(); err != nil {
				return err
			}
		}
		n := copy(rest, r.data)
		rest, r.data = rest[n:], r.data[n:]
	}
	r.crc = crc32.Update(r.crc, Castagnoli, b)
	return nil
}

func (r *RecordReader) fill() error {
	if r.left == 0 {
		return io.ErrUnexpectedEOF
	}
	r.begin()
	missing := 0
	for i, shard := range r.shards {
		if i >= len(r.shards)-ParityPages && missing == 0 && !r.checksParity {
			break
		}
		p := r.fetch(r.index + i)
		isRightPage := p.Intact() && p.Seq == r.seq && p.Labels[0] == uint32(r.index+i)
		if !isRightPage || !p.CopyBytes(shard) {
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

// Check reads the CRC that follows the body.
func (r *RecordReader) Check() error {
	want := r.crc
	var stored [crc32.Size]byte
	if err := r.Read(stored[:]); err != nil {
		return err
	}
	if binary.LittleEndian.Uint32(stored[:]) != want {
		return errors.New("its checksum is wrong")
	}
	return nil
}
