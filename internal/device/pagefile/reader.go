package pagefile

import (
	"fmt"
	"hash/crc32"
	"sync"
	"sync/atomic"

	"github.com/ssdsim/ssdsim/internal/base/chunkbody"
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// Checksum returns the CRC that goes with a page's bytes.
func Checksum(bytes []byte) uint32 { return crc32.Checksum(bytes, castagnoli) }

// cacheLines need only be few: the decoder takes a page sector by sector, and the host's own cache does the rest.
const cacheLines = 64

// Reader is a [chunkbody.Source] that checks each page against its CRC.
type Reader struct {
	fetch func(dst []byte, number uint32) error
	err   atomic.Pointer[error]
	cache [cacheLines]cacheLine
}

type cacheLine struct {
	sync.Mutex
	isFilled bool
	page     chunkbody.Page
	bytes    [PageSize]byte
}

// NewReader reads whole pages through fetch, which must be safe for concurrent use.
func NewReader(fetch func(dst []byte, number uint32) error) *Reader { return &Reader{fetch: fetch} }

// Read implements [chunkbody.Source].
func (r *Reader) Read(dst []byte, p chunkbody.Page, skip int) {
	line := &r.cache[p.Number%cacheLines]
	line.Lock()
	defer line.Unlock()
	if !line.isFilled || line.page != p {
		line.page = p
		line.isFilled = r.fill(line.bytes[:], p)
	}
	copy(dst, line.bytes[skip:])
}

func (r *Reader) fill(dst []byte, p chunkbody.Page) (ok bool) {
	err := r.fetch(dst, p.Number)
	if err == nil && Checksum(dst) != p.CRC {
		err = fmt.Errorf("page %d has the wrong checksum", p.Number)
	}
	if err != nil {
		clear(dst)
		r.err.CompareAndSwap(nil, &err)
	}
	return err == nil
}

// Err returns why the first read failed, if any has.
func (r *Reader) Err() error {
	if err := r.err.Load(); err != nil {
		return *err
	}
	return nil
}

// forget drops a page that is about to get other bytes, which might have the same CRC.
func (r *Reader) forget(number uint32) {
	line := &r.cache[number%cacheLines]
	line.Lock()
	defer line.Unlock()
	if line.page.Number == number {
		line.isFilled = false
	}
}
