package posix

import (
	"hash/maphash"
	"maps"
)

const pageSize = 4096

// content is the bytes of a file. Its memory follows what was written, and copies share it.
type content struct {
	size  int64
	pages map[int64]page // by number; one that is missing is zeros, as are the bytes beyond size
}

type page struct {
	bytes *[pageSize]byte
	isOwn bool // no other content has it, so it may be changed in place
}

// share returns a copy. The original must not change afterwards.
func (c *content) share() content {
	pages := make(map[int64]page, len(c.pages))
	for n, p := range c.pages {
		pages[n] = page{bytes: p.bytes}
	}
	return content{size: c.size, pages: pages}
}

func (c *content) read(dst []byte, offset int64) int {
	dst = dst[:min(int64(len(dst)), max(c.size-offset, 0))]
	for done := 0; done < len(dst); {
		at := offset + int64(done)
		part := dst[done:min(len(dst), done+pageSize-int(at%pageSize))]
		if p, held := c.pages[at/pageSize]; held {
			copy(part, p.bytes[at%pageSize:])
		} else {
			clear(part)
		}
		done += len(part)
	}
	return len(dst)
}

// write may keep data, which must not change afterwards.
func (c *content) write(data []byte, offset int64) {
	if c.pages == nil {
		c.pages = map[int64]page{}
	}
	c.growTo(offset + int64(len(data)))
	for len(data) > 0 {
		n := min(len(data), pageSize-int(offset%pageSize))
		if n == pageSize {
			c.pages[offset/pageSize] = page{bytes: (*[pageSize]byte)(data)}
		} else {
			copy(c.ownPage(offset / pageSize)[offset%pageSize:], data[:n])
		}
		data = data[n:]
		offset += int64(n)
	}
}

func (c *content) ownPage(n int64) *[pageSize]byte {
	p := c.pages[n]
	if p.isOwn {
		return p.bytes
	}
	own := new([pageSize]byte)
	if p.bytes != nil {
		*own = *p.bytes
	}
	c.pages[n] = page{bytes: own, isOwn: true}
	return own
}

func (c *content) growTo(size int64) { c.size = max(c.size, size) }

func (c *content) truncate(size int64) {
	if size < c.size {
		c.zero(size, c.size)
	}
	c.size = size
}

// zero clears the bytes from one offset up to another, and leaves the size alone.
func (c *content) zero(from, to int64) {
	maps.DeleteFunc(c.pages, func(n int64, _ page) bool { return from <= n*pageSize && (n+1)*pageSize <= to })
	for _, n := range []int64{from / pageSize, to / pageSize} {
		if _, held := c.pages[n]; held {
			start := n * pageSize
			clear(c.ownPage(n)[max(from-start, 0):min(to-start, pageSize)])
		}
	}
}

var hashSeed = maphash.MakeSeed()

// hash depends on the bytes alone, and not on where the holes are.
func (c *content) hash() uint64 {
	sum := maphash.Comparable(hashSeed, c.size)
	for n, p := range c.pages {
		if *p.bytes != [pageSize]byte{} {
			sum += maphash.Comparable(hashSeed, [2]uint64{uint64(n), maphash.Bytes(hashSeed, p.bytes[:])})
		}
	}
	return sum
}
