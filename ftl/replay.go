package ftl

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"slices"

	"github.com/ssdsim/ssdsim/internal/device/rawflash"
	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

// lastCommit is what the end of the journal tells a mount.
type lastCommit struct {
	scanList   []listedBlock
	nextSerial uint64 // host pages from this one on are not in the journal
	version1   bool
	faded      bool // the last page of the journal needed so many retries that IsFaded holds

	// cleanShutdown says that it is a shutdown's commit, and that the in-use mark after it is blank. The rest holds only then.
	cleanShutdown      bool
	openBlocks         []blockLeftOpen
	markPair, markPage int
}

// listedBlock is a block of a commit's scan list.
type listedBlock struct {
	block          nand.Block
	eraseCommitted bool // so it was open at the commit, or had been; otherwise it was only preallocated
}

// blockLeftOpen is a block that was open at a shutdown.
type blockLeftOpen struct {
	block  nand.Block
	next   int
	stream int // NoStream for the collector's
}

// journalPageState is what the two copies of a journal page say together.
type journalPageState uint8

const (
	pageAbsent     journalPageState = iota // never finished, or left from an earlier use of the blocks
	pagePresent                            // and one copy, at least, could be read
	pageUnreadable                         // neither blank nor readable, in both blocks
)

// replayer applies the journal to the map and the wear counts.
type replayer struct {
	*common
	raw       *rawflash.Array
	wear      *wearCounts
	pool      *blockPool
	addresses *addressMap
	journal   *journal

	last          lastCommit
	start, done   media.Time // of the reads of this pair
	lastPageFaded bool
	words         []uint32 // room for one commit
}

// run applies every finished commit. It leaves the journal at the first pair that holds none,
// since the last pair that does may end in a torn page.
func (r *replayer) run(root *rootHeader, at media.Time) (media.Time, error) {
	j := r.journal
	j.pageNumber = root.FirstPage
	r.last.nextSerial = root.NextSerial
	r.done = at
	for j.pair = 0; j.pair < r.journalPairs; j.pair++ {
		r.start = r.done
		firstPage := j.pageNumber
		commits, err := r.replayPair()
		if err == nil && commits == 0 && j.pair < int(root.Pairs) {
			err = fmt.Errorf("its pair of blocks %d cannot be read", j.pair)
		}
		if err != nil {
			return r.done, fmt.Errorf("the journal is damaged: %w", err)
		}
		if commits == 0 {
			break
		}
		j.firstOfPair = firstPage
	}
	return r.done, r.checkLastCommit()
}

// checkLastCommit looks only at the last. A block that an earlier one names may have become metadata since.
func (r *replayer) checkLastCommit() error {
	for _, listed := range r.last.scanList {
		if !r.pool.mayHoldData(listed.block) {
			return fmt.Errorf("the journal is damaged: it cannot have host data in block %d", listed.block)
		}
	}
	for _, left := range r.last.openBlocks {
		if !r.pool.mayHoldData(left.block) {
			return fmt.Errorf("the journal is damaged: block %d cannot be open", left.block)
		}
	}
	return nil
}

// replayPair applies the commits of the present pair, and counts them.
func (r *replayer) replayPair() (commits int, err error) {
	j := r.journal
	var body []byte // the pages of one commit, so far
	for index := 0; index < len(r.lowerPages); index++ {
		start := len(body)
		number := j.pageNumber + uint64(start/r.geo.PageSize)
		body = append(body, make([]byte, r.geo.PageSize)...)
		state := r.readCopies(index, number, body[start:])
		switch {
		case state == pageAbsent:
			return commits, nil // a commit that the cut left unfinished counts for nothing
		case state == pageUnreadable && commits == 0:
			return 0, nil // a torn erase, unless the root says that this pair was in use
		case state == pageUnreadable:
			return commits, fmt.Errorf("both copies of page %d are unreadable", number)
		}

		header, ok := decodeCommitHeader(body)
		if !ok {
			return commits, fmt.Errorf("page %d has the wrong magic number", j.pageNumber)
		}
		if header.bytes()+crc32.Size > int64(len(body)) {
			continue // it goes on in the next page
		}
		if err := r.applyCommit(&header, body); err != nil {
			return commits, fmt.Errorf("the commit at page %d %w", j.pageNumber, err)
		}
		commits++
		j.pageNumber = number + 1
		body = body[:0]
		if r.last.cleanShutdown {
			index++ // the next page is the in-use mark, and no commit
			r.readInUseMark(index)
		}
	}
	return commits, nil
}

func decodeCommitHeader(body []byte) (h commitHeader, ok bool) {
	_, err := binary.Decode(body, binary.LittleEndian, &h)
	return h, err == nil && (h.Magic == commitMagic || h.Magic == commitMagicV1)
}

// bytes returns the length of the commit, without its CRC.
func (h *commitHeader) bytes() int64 {
	return commitHeaderBytes + 4*(int64(h.ScanList)+int64(h.Entries))
}

func (r *replayer) read(whichCopy, index int) *rawflash.Page {
	p := r.raw.Read(r.journal.address(whichCopy, index), r.start)
	r.done = max(r.done, p.Done)
	return p
}

// readInUseMark sees whether the drive went on after a shutdown's commit.
func (r *replayer) readInUseMark(index int) {
	r.last.markPair = r.journal.pair
	r.last.markPage = index
	r.last.cleanShutdown = index < len(r.lowerPages) && r.read(0, index).Blank
}

// readCopies reads the second copy first. If that is blank, nothing ever relied on the page, and the first
// copy may be torn. If it is not, the first copy was finished, and every later mount will say the same.
func (r *replayer) readCopies(index int, number uint64, dst []byte) journalPageState {
	for _, whichCopy := range [...]int{1, 0} {
		p := r.read(whichCopy, index)
		// A page that was unreadable when its failed block was copied decodes, but has no kind.
		isReadable := p.Undecoded == 0 && p.Kind() != rawflash.KindUnknown
		isLeftOver := isReadable && p.Seq != rawflash.KindJournal.Seq(number)
		if p.Blank || isLeftOver {
			return pageAbsent
		}
		if !isReadable || !p.CopyBytes(dst) {
			continue
		}
		if whichCopy == 0 || r.raw.ECC.NeedsScrub(p) {
			r.journal.wantCheckpoint = true // it replaces a journal that has lost some of its redundancy
		}
		r.lastPageFaded = r.array.IsFaded(p.Retried, 1)
		return pagePresent
	}
	return pageUnreadable
}

func (r *replayer) applyCommit(header *commitHeader, body []byte) error {
	length := header.bytes()
	if crc32.Checksum(body[:length], rawflash.Castagnoli) != binary.LittleEndian.Uint32(body[length:]) {
		return errors.New("has the wrong checksum")
	}
	count := int(header.ScanList + header.Entries)
	r.words = slices.Grow(r.words[:0], count)
	words := r.words[:count]
	rawflash.ReadWords(body[commitHeaderBytes:], words)
	list, entries := words[:header.ScanList], words[header.ScanList:]

	r.last = lastCommit{nextSerial: header.NextSerial, version1: header.Magic == commitMagicV1, faded: r.lastPageFaded}
	for _, word := range list {
		listed := listedBlock{block: nand.Block(word &^ eraseCommittedFlag), eraseCommitted: word&eraseCommittedFlag != 0}
		r.last.scanList = append(r.last.scanList, listed)
	}
	for len(entries) > 0 {
		size := r.applyEntry(entries)
		if size == 0 {
			return fmt.Errorf("has the impossible entry %#x", entries[0])
		}
		entries = entries[size:]
	}
	return nil
}

// applyEntry applies the entry that words begin with, and returns its size, or 0 if it is impossible.
func (r *replayer) applyEntry(words []uint32) int {
	p := nand.Page(words[0])
	if int(r.blockOfPage(p)) < r.usableBlocks && len(words) > r.chunksPerPage {
		for i, label := range words[1:][:r.chunksPerPage] {
			if r.isChunk(label) {
				r.addresses.load(logicalChunk(label), r.chunkAt(p, i))
			}
		}
		return 1 + r.chunksPerPage
	}
	if len(words) < entryWords {
		return 0
	}
	ok := r.applyOther(words[0], words[1], words[2])
	if !ok {
		return 0
	}
	return entryWords
}

func (r *replayer) applyOther(entry, first, second uint32) (ok bool) {
	b := nand.Block(first)
	isBlock := int64(b) < int64(r.usableBlocks)
	switch {
	case entry == entryTrim && uint64(first)+uint64(second) <= uint64(r.logicalChunks):
		r.addresses.loadTrim(int(first), int(first)+int(second))
	case entry == entryErase && isBlock:
		r.wear.loadEraseWord(b, second)
	case entry == entryReads && isBlock:
		r.wear.setReads(b, second)
	case entry == entryHostBlock:
		return r.noteLeftOpen(blockLeftOpen{block: b, next: int(uint16(second)), stream: int(second >> streamShift)})
	case entry == entryCollectorBlock:
		return r.noteLeftOpen(blockLeftOpen{block: b, next: int(uint16(second)), stream: NoStream})
	case entry == entryShutdown:
		r.last.cleanShutdown = true // until the in-use mark says otherwise
	default:
		return false
	}
	return true
}

func (r *replayer) noteLeftOpen(left blockLeftOpen) (ok bool) {
	r.last.openBlocks = append(r.last.openBlocks, left)
	isListed := slices.Contains(r.last.scanList, listedBlock{block: left.block, eraseCommitted: true})
	return left.next < r.geo.PagesPerBlock && isListed == (left.stream != NoStream)
}
