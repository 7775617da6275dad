package ftl

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"

	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

// replayer reads the journal back into the map.
type replayer struct {
	f      *FTL
	counts []uint32
	last   lastCommit
	at     media.Time
	done   media.Time
	faded  bool // the page that was read last
}

// lastCommit is what the end of the journal tells a mount.
type lastCommit struct {
	tail       []announcedBlock
	nextSerial uint64
	version1   bool
	faded      bool

	// shutDown says that it is a shutdown's commit and the in-use mark after it is blank. The rest holds only then.
	shutDown       bool
	open           [2][]lane // the host's and the collector's
	pair, nextPage int
}

// announcedBlock is a block of the tail.
type announcedBlock struct {
	block nand.Block
	begun bool // its erase is among the committed entries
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
	j.number = r.f.root.FirstPage
	r.last.nextSerial = r.f.root.NextSerial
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
	for page := 0; page < len(f.lowerPages); page++ {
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
		if _, err := binary.Decode(body, binary.LittleEndian, &header); err != nil || header.Magic != commitMagic && header.Magic != commitMagicV1 {
			return commits, fmt.Errorf("page %d has the wrong magic number", j.number)
		}
		if length := commitHeaderBytes + 4*(int64(header.Tail)+int64(header.Entries)); length+crc32.Size <= int64(len(body)) {
			if err := r.apply(&header, body[:length], binary.LittleEndian.Uint32(body[length:])); err != nil {
				return commits, fmt.Errorf("the commit at page %d %w", j.number, err)
			}
			commits, j.number, body = commits+1, number+1, body[:0]
			if r.last.shutDown {
				page++
				r.readInUseMark(page)
			}
		}
	}
	return commits, nil
}

// readInUseMark sees whether the drive went on after a shutdown's commit.
func (r *replayer) readInUseMark(page int) {
	f := r.f
	r.last.pair, r.last.nextPage = f.journal.pair, page
	if page == len(f.lowerPages) {
		r.last.shutDown = false
		return
	}
	mark := f.geo.Page(f.journalPair(f.journal.pair)[0], f.lowerPages[page])
	r.last.shutDown = r.note(f.readPage(mark, r.at)).Blank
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
			r.faded = f.isFaded(p.retried, 1)
			return present
		}
	}
	return unreadable
}

func (r *replayer) mayHoldData(b nand.Block) bool {
	return int(b) < r.f.usable && r.f.blocks[b].state != blockMetadata
}

func (r *replayer) apply(header *commitHeader, body []byte, crc uint32) error {
	if crc32.Checksum(body, castagnoli) != crc {
		return errors.New("has the wrong checksum")
	}
	f := r.f
	words := make([]uint32, header.Tail+header.Entries)
	readWords(body[commitHeaderBytes:], words)
	r.last = lastCommit{nextSerial: header.NextSerial, version1: header.Magic == commitMagicV1, faded: r.faded}
	for _, word := range words[:header.Tail] {
		b := nand.Block(word &^ tailBegun)
		if !r.mayHoldData(b) {
			return fmt.Errorf("cannot have host data in block %d", b)
		}
		r.last.tail = append(r.last.tail, announcedBlock{block: b, begun: word&tailBegun != 0})
	}
	words = words[header.Tail:]
	for len(words) > 0 {
		size := 3
		switch first := words[0]; {
		case first == entryTrim && len(words) >= size && uint64(words[1])+uint64(words[2]) <= uint64(f.mapped):
			clear(f.entries[words[1]:][:words[2]])
		case first == entryErase && len(words) >= size && int(words[1]) < f.usable:
			r.counts[words[1]] = words[2]
			f.scrubber.reads[words[1]] = readCount{}
		case first == entryReads && len(words) >= size && int(words[1]) < f.usable:
			f.scrubber.reads[words[1]] = readCount{count: words[2], saved: words[2]}
		case (first == entryHostBlock || first == entryCollectorBlock) && len(words) >= size &&
			r.mayHoldData(nand.Block(words[1])) && int(words[2]) < f.geo.PagesPerBlock:
			open := &r.last.open[first-entryHostBlock]
			*open = append(*open, lane{open: true, block: nand.Block(words[1]), next: int(words[2])})
		case first == entryShutdown && len(words) >= size:
			r.last.shutDown = true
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
