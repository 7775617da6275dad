package image

import (
	"bytes"
	"encoding/binary"
	"fmt"

	"github.com/ssdsim/ssdsim/internal/base/chunkbody"
	"github.com/ssdsim/ssdsim/internal/device/pagefile"
	"github.com/ssdsim/ssdsim/media"
)

// A chunk begins with a number that has its form in the low bits, and above them the mask of its lost sectors.
const (
	formZeros = iota
	formPage
	formStamps
	formOneStamp

	formBits = 2
)

// flushEvery bounds the pages that wait in memory during a long commit.
const flushEvery = 2048

// encoder is a media.Recorder.
type encoder struct {
	pages *pagefile.File
	out   *chain // nil if only the pages are wanted
	// copies leaves each chunk as it is. Otherwise a chunk's bytes move to their page, and so are written only once.
	copies   bool
	perChunk func() // may be nil

	lastPage uint32
	flushErr error // the pages still wait, so a later flush may succeed
	err      error // the record is not the medium's
	buffer   [media.ChunkSize]byte
}

// state records the clock and then the medium's changes, or all of it. It depends on no earlier state's encoding.
func (e *encoder) state(m Medium, clock media.Time, all bool) {
	e.lastPage = 0
	e.flushErr = nil
	e.Uint(uint64(clock))
	m.Save(e, all)
}

// base records what a base holds.
func (e *encoder) base(label *Label, m Medium) {
	if e.out != nil {
		e.Uint(label.Seed)
		e.Uint(uint64(len(label.Profile)))
		e.out.appendBytes(label.Profile)
	}
	e.state(m, label.Clock, true)
}

func (e *encoder) Uint(n uint64) {
	if e.out != nil {
		e.out.appendUint(n)
	}
}

func (e *encoder) Chunk(c *media.Chunk) {
	if e.perChunk != nil {
		e.perChunk()
	}
	if e.copies && e.flushErr != nil {
		return // a copy is not tried again, and the rest of it would only fill the memory
	}
	body := e.place(c)
	lost := uint64(body.Lost) << formBits
	switch held := body.Held.(type) {
	case nil:
		e.Uint(formZeros | lost)
	case *[media.ChunkSectors]media.Stamp:
		e.stamps(held, lost)
	default:
		e.Uint(formPage | lost)
		e.page(body.Page)
	}
	e.flushIfMany()
}

func (e *encoder) flushIfMany() {
	if e.pages.Waiting() >= flushEvery && e.flushErr == nil {
		e.flushErr = e.pages.Flush()
	}
}

// placeIfInMemory moves a chunk's bytes to a page, and records nothing.
func (e *encoder) placeIfInMemory(c *media.Chunk) {
	if _, ok := chunkbody.Of(c).Held.(*[media.ChunkSize]byte); ok {
		e.place(c)
		e.flushIfMany()
	}
}

var zeros [media.ChunkSize]byte

// place returns a chunk's body, once any bytes of it are in a page of this file.
func (e *encoder) place(c *media.Chunk) chunkbody.Body {
	if c == nil {
		return chunkbody.Body{}
	}
	body := chunkbody.Of(c)
	var data []byte
	switch held := body.Held.(type) {
	case *[media.ChunkSize]byte:
		data = held[:]
	case *pagefile.Reader:
		if held == e.pages.Reader {
			e.keep(body.Page)
			return *body
		}
		data = e.readForeign(held, body.Page)
	default:
		return *body
	}

	placed := chunkbody.Body{Lost: body.Lost}
	if !bytes.Equal(data, zeros[:]) {
		placed.Held = e.pages.Reader
		placed.Page = e.pages.Put(data)
	}
	if !e.copies {
		body.Become(placed)
	}
	return placed
}

// keep tells a sweep that a page has a new use, which the sweep's snapshot cannot show.
func (e *encoder) keep(p chunkbody.Page) {
	isUsed := e.pages.Mark(p.Number)
	if !isUsed && e.err == nil {
		e.err = fmt.Errorf("a fault in ssdsim: page %d was freed while the drive still held it", p.Number)
	}
}

func (e *encoder) readForeign(from *pagefile.Reader, p chunkbody.Page) []byte {
	from.Read(e.buffer[:], p, 0)
	if err := from.Err(); err != nil && e.err == nil {
		e.err = fmt.Errorf("the image that it is copied from is damaged: %w", err)
	}
	return e.buffer[:]
}

// page gives the distance from the last page, with its sign in the lowest bit, and then the CRC.
func (e *encoder) page(p chunkbody.Page) {
	if e.out == nil {
		return
	}
	var raw [binary.MaxVarintLen64 + 4]byte
	encoded := binary.AppendVarint(raw[:0], int64(p.Number)-int64(e.lastPage))
	e.out.appendBytes(binary.LittleEndian.AppendUint32(encoded, p.CRC))
	e.lastPage = p.Number
}

func (e *encoder) stamps(stamps *[media.ChunkSectors]media.Stamp, lost uint64) {
	isOneStamp := true
	for _, stamp := range stamps {
		isOneStamp = isOneStamp && stamp == stamps[0]
	}
	if isOneStamp {
		e.Uint(formOneStamp | lost)
		e.Uint(uint64(stamps[0]))
		return
	}
	e.Uint(formStamps | lost)
	for _, stamp := range stamps {
		e.Uint(uint64(stamp))
	}
}
