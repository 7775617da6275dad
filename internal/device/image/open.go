package image

import (
	"errors"
	"fmt"
	"io"
	"math"
	"os"

	"github.com/ssdsim/ssdsim/internal/base/chunkbody"
	"github.com/ssdsim/ssdsim/internal/device/pagefile"
	"github.com/ssdsim/ssdsim/media"
)

const (
	maxProfileSize = 1 << 20
	// A file of at most so many bytes is checked whole when it is opened. A larger one would take too long.
	verifiedSize = 32 << 20
)

// player decodes one version's states.
type player interface {
	media.Player
	input() *stream
	beginState()
}

// loader is a file whose label has been read, and whose states have not.
type loader struct {
	player
	base, changes *chainReader // of the current format
	writable      bool
}

// Open reads an image's profile and seed, from which the caller makes a blank medium for Load.
func Open(path string, writable bool) (*File, error) {
	flags := os.O_RDONLY
	if writable {
		flags = os.O_RDWR
	}
	file, err := openLocked(path, flags)
	if err != nil {
		return nil, err
	}
	f := &File{path: path, file: file, disk: file}
	info, err := file.Stat()
	if err == nil {
		err = f.readLabel(info.Size(), writable)
	}
	if err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return f, nil
}

func (f *File) readLabel(size int64, writable bool) (err error) {
	f.loading.writable = writable
	f.Version, err = readVersion(f.disk)
	if err == nil && f.Version == Version {
		err = f.begin(size)
	} else if err == nil {
		err = f.beginVersion1(size)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", f.path, err)
	}

	in := f.loading.input()
	f.Seed = in.Uint(math.MaxUint64)
	f.Profile = make([]byte, in.Uint(maxProfileSize))
	in.fill(f.Profile)
	if in.err != nil {
		return f.damaged(in.err)
	}
	return nil
}

// begin readies the reading of the base and then the changes.
func (f *File) begin(size int64) error {
	var h header
	if err := readHeader(f.disk, &h); err != nil {
		return err
	}
	if h.Size < 0 || !h.Base.isPossible(h.Size) || !h.Changes.isPossible(h.Size) {
		return errBadHeader
	}
	if err := checkSize(size, h.Size); err != nil {
		return err
	}
	f.pages = pagefile.New(f.disk, h.Size)
	f.reader = f.pages.Reader
	base := newChainReader(f.disk, f.pages, h.Base)
	changes := newChainReader(f.disk, f.pages, h.Changes)
	readBoth := func() ([]byte, error) {
		piece, err := base.read()
		if errors.Is(err, io.EOF) {
			return changes.read()
		}
		return piece, err
	}
	f.loading.player = &decoder{stream: stream{read: readBoth}, chunkMaker: chunkMaker{reader: f.reader}}
	f.loading.base, f.loading.changes = base, changes
	return nil
}

// Load brings a blank medium, and Clock, to the last committed state. A writable file of the current format then follows it.
func (f *File) Load(m Medium) error {
	l := f.loading
	f.loading = loader{}
	f.medium = m
	in := l.input()
	for in.more() {
		l.beginState()
		f.Clock = media.Time(in.Uint(uint64(media.Never / 2)))
		m.Load(l.player)
	}
	if in.err != nil {
		return f.damaged(in.err)
	}
	if f.Version < Version {
		return nil
	}
	if f.pages.Size() <= verifiedSize {
		if err := f.Verify(func(float64) error { return nil }); err != nil {
			return err
		}
	}
	if l.writable {
		f.follow(&l.base.chain, &l.changes.chain)
	}
	return nil
}

// pageOf returns the page of a chunk, if its bytes are in this file.
func (f *File) pageOf(c *media.Chunk) (p chunkbody.Page, ok bool) {
	body := chunkbody.Of(c)
	reader, _ := body.Held.(*pagefile.Reader)
	return body.Page, reader == f.reader
}

// Verify reads every page of a medium that has just been loaded. It stops when going, which is told the share done, returns an error.
func (f *File) Verify(going func(done float64) error) error {
	const reportEvery = 2048 // chunks
	total, done := 0, 0
	for range f.medium.Held {
		total++
	}
	for c := range f.medium.Held {
		if p, ok := f.pageOf(c); ok {
			f.reader.Read(nil, p, 0)
		}
		done++
		if done%reportEvery != 0 {
			continue
		}
		if err := errors.Join(f.Err(), going(float64(done)/float64(total))); err != nil {
			return err
		}
	}
	return f.Err()
}

// Detach takes the bytes of a medium that has just been loaded into memory, so that it can outlive the file.
func (f *File) Detach() error {
	for c := range f.medium.Held {
		if p, ok := f.pageOf(c); ok {
			bytes := new([media.ChunkSize]byte)
			f.reader.Read(bytes[:], p, 0)
			*chunkbody.Of(c) = chunkbody.Body{Held: bytes, Lost: c.Lost()}
		}
	}
	return f.Err()
}
