package ftl

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"

	"github.com/ssdsim/ssdsim/media"
)

// replayer reads the journal back into the map.
type replayer struct {
	f      *FTL
	counts []uint32
	tail   []uint32 // of the last commit
	at     media.Time
	done   media.Time
}

// copies is what the two copies of a journal page say together.
type copies uint8

const (
	absent     copies = iota // never finished, or left from an earlier use of the blocks
	present                  // and one copy, at least, could be read
	unreadable               // neither blank nor readable, in both blocks
)

// replay applies every finished commit, and leaves the journal at the first pair that holds none.
func (r *replayer) replay() error {
	j := &r.f.journal
	j.position, j.number = r.f.root.Position, r.f.root.FirstPage
	for j.pair = 0; j.pair < r.f.journalPairs; j.pair++ {
		commits, err := r.replayPair()
		if err == nil && commits == 0 && j.pair < int(r.f.root.Pairs) {
			err = fmt.Errorf("its pair of blocks %d cannot be read", j.pair)
		}
		if err != nil {
			return fmt.Errorf("the journal is damaged: %w", err)
		}
		if commits == 0 {
			break
		}
		r.at = r.done
	}
	return nil
}

func (r *replayer) replayPair() (commits int, err error) {
	f, j := r.f, &r.f.journal
	var body []byte
	for page := range f.lowerPages {
		n := len(body)
		body = append(body, make([]byte, f.geo.PageSize)...)
		number := j.number + uint64(n/f.geo.PageSize)
		switch r.readCopies(page, number, body[n:]) {
		case absent:
			return commits, nil
		case unreadable:
			if commits > 0 {
				return commits, fmt.Errorf("both copies of page %d are unreadable", number)
			}
			return 0, nil // a torn erase, unless the root knows better
		}
		var header commitHeader
		if _, err := binary.Decode(body, binary.LittleEndian, &header); err != nil || header.Magic != commitMagic {
			return commits, fmt.Errorf("page %d has the wrong magic number", j.number)
		}
		if length := commitHeaderBytes + 4*(int64(header.Tail)+int64(header.Entries)); length+crc32.Size <= int64(len(body)) {
			if err := r.apply(&header, body[:length], binary.LittleEndian.Uint32(body[length:])); err != nil {
				return commits, fmt.Errorf("the commit at page %d %w", j.number, err)
			}
			commits, j.number, body = commits+1, number+1, body[:0]
		}
	}
	return commits, nil
}

func (r *replayer) note(p *page) *page {
	r.done = max(r.done, p.done)
	return p
}

// readCopies reads the second copy first: if that is blank, the page was never relied on.
func (r *replayer) readCopies(page int, number uint64, dst []byte) copies {
	f := r.f
	pair := f.journalPair(f.journal.pair)
	for i := 1; i >= 0; i-- {
		p := r.note(f.readPage(f.geo.Page(pair[i], f.lowerPages[page]), r.at))
		if p.Blank || p.bad == 0 && p.Seq != kindJournal.seq(number) {
			return absent
		}
		if p.bad == 0 && bytesOf(p, dst) {
			f.journal.wantCheckpoint = f.journal.wantCheckpoint || i == 0 || f.isTired(p)
			return present
		}
	}
	return unreadable
}

func (r *replayer) apply(header *commitHeader, body []byte, crc uint32) error {
	if crc32.Checksum(body, castagnoli) != crc {
		return errors.New("has the wrong checksum")
	}
	f := r.f
	words := make([]uint32, header.Tail+header.Entries)
	readWords(body[commitHeaderBytes:], words)
	r.tail, words = words[:header.Tail], words[header.Tail:]
	f.journal.position = header.FinalPosition
	for len(words) > 0 {
		size := 3
		switch first := words[0]; {
		case first == entryTrim && len(words) >= size && uint64(words[1])+uint64(words[2]) <= uint64(f.mapped):
			clear(f.entries[words[1]:][:words[2]])
		case first == entryErase && len(words) >= size && int(words[1]) < f.usable:
			r.counts[words[1]] = words[2]
		case int(first>>f.pageShift) < f.usable && len(words) > f.chunks:
			size = 1 + f.chunks
			for i, label := range words[1:size] {
				if int64(label) < int64(f.mapped) {
					f.entries[label] = mapEntry(first<<f.chunkShift + uint32(i) + 1)
				}
			}
		default:
			return fmt.Errorf("has the impossible entry %#x", first)
		}
		words = words[size:]
	}
	return nil
}
