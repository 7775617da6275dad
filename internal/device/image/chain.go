package image

import (
	"encoding/binary"
	"fmt"
	"io"

	"github.com/ssdsim/ssdsim/internal/device/pagefile"
)

// A chain is a stream of bytes in pages that lie anywhere. A full page ends with the number of the next, and a CRC.
// The last page, the tail, is never full. The header has its CRC, so that adding to it spoils nothing that counts.
const chainBytes = pagefile.PageSize - 8

// chainRef is a chain as the header names it.
type chainRef struct {
	First   uint32
	Skip    uint32 // bytes at the start of the first page that no longer count
	Length  uint64 // with those
	TailCRC uint32
}

// chainCRC depends on the page's number, so that a page in the wrong place is noticed.
func chainCRC(number uint32, bytes []byte) uint32 { return pagefile.Checksum(bytes) ^ number }

// chain appends to a chain. Its full pages wait for the file's next Flush.
type chain struct {
	pages   *pagefile.File
	numbers []uint32
	skip    int
	tail    []byte
}

func newChain(pages *pagefile.File) *chain {
	return &chain{pages: pages, numbers: []uint32{pages.Allocate()}}
}

func (c *chain) tailNumber() uint32 { return c.numbers[len(c.numbers)-1] }

func (c *chain) length() int { return (len(c.numbers)-1)*chainBytes + len(c.tail) }

func (c *chain) ref() chainRef {
	return chainRef{First: c.numbers[0], Skip: uint32(c.skip), Length: uint64(c.length()), TailCRC: chainCRC(c.tailNumber(), c.tail)}
}

func (c *chain) appendUint(n uint64) {
	c.tail = binary.AppendUvarint(c.tail, n)
	c.passFullPages()
}

func (c *chain) appendBytes(b []byte) {
	c.tail = append(c.tail, b...)
	c.passFullPages()
}

func (c *chain) passFullPages() {
	for len(c.tail) >= chainBytes {
		c.passPage()
	}
}

func (c *chain) passPage() {
	number, next := c.tailNumber(), c.pages.Allocate()
	page := append(make([]byte, 0, pagefile.PageSize), c.tail[:chainBytes]...)
	page = binary.LittleEndian.AppendUint32(page, next)
	page = binary.LittleEndian.AppendUint32(page, chainCRC(number, page))
	c.pages.Write(number, page)
	c.numbers = append(c.numbers, next)
	c.tail = append(c.tail[:0], c.tail[chainBytes:]...)
}

func (c *chain) writeTail() error { return c.pages.WriteNow(c.tailNumber(), c.tail) }

// dropUpTo gives up what the chain held when it had a length.
func (c *chain) dropUpTo(length int) {
	c.numbers = c.numbers[length/chainBytes:]
	c.skip = length % chainBytes
}

// chainReader reads a chain, and hands out no byte of a page whose CRC is wrong. At the end, chain can carry on from there.
type chainReader struct {
	chain
	disk  io.ReaderAt
	ref   chainRef
	next  uint32
	left  uint64
	ended bool
	page  [pagefile.PageSize]byte
}

func newChainReader(disk io.ReaderAt, pages *pagefile.File, ref chainRef) *chainReader {
	return &chainReader{chain: chain{pages: pages, skip: int(ref.Skip)}, disk: disk, ref: ref, next: ref.First, left: ref.Length}
}

// isPossible reports whether a chain fits a file of some size.
func (c chainRef) isPossible(size int64) bool {
	return c.Skip < chainBytes && uint64(c.Skip) <= c.Length && c.Length <= uint64(size) && c.First > 0
}

// read returns the next bytes, which are good until the next call.
func (r *chainReader) read() ([]byte, error) {
	if r.ended {
		return nil, io.EOF
	}
	number := r.next
	r.numbers = append(r.numbers, number)
	r.ended = r.left < chainBytes
	raw := r.page[:]
	if r.ended {
		raw = raw[:r.left]
	}
	if n, err := r.disk.ReadAt(raw, pagefile.Offset(number)); n < len(raw) {
		return nil, fmt.Errorf("page %d cannot be read: %v", number, err) //nolint:errorlint // an EOF here must not pass for the chain's end
	}

	body, checked := raw, raw
	want := r.ref.TailCRC
	if r.ended {
		r.tail = raw
	} else {
		body, checked = raw[:chainBytes], raw[:chainBytes+4]
		r.next = binary.LittleEndian.Uint32(raw[chainBytes:])
		want = binary.LittleEndian.Uint32(raw[chainBytes+4:])
		r.left -= chainBytes
	}
	if chainCRC(number, checked) != want {
		return nil, fmt.Errorf("page %d has the wrong checksum", number)
	}
	if len(r.numbers) == 1 {
		body = body[r.skip:]
	}
	return body, nil
}
