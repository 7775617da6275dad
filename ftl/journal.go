package ftl

import (
	"encoding/binary"
	"hash/crc32"
	"math"
	"slices"

	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

// The journal is a stream of words. An entry is a page with the label of each of its chunks, or one of these.
const (
	entryTrim           = 1<<31 + iota // first chunk, count
	entryErase                         // block, erase count
	entryReads                         // block, read count
	entryHostBlock                     // at a shutdown: an open block, its next page
	entryCollectorBlock                // likewise
	entryShutdown                      // 0, 0: the last entry of a shutdown's commit

	entryBytes = 12
)

// A commit is this header, the tail, the entries, and a CRC of them all.
type commitHeader struct {
	Magic         uint32
	Tail, Entries uint32 // in words
	NextSerial    uint64 // of the first host page that the commit does not cover
}

const (
	commitMagic       = 0x324e524a // "JRN2"
	commitMagicV1     = 0x4c4e524a // "JRNL"
	commitHeaderBytes = 20
	tailBegun         = 1 << 31 // in a word of the tail: the block's erase is among the committed entries
	unwritten         = math.MaxUint64
)

// journal holds the entries that are not yet on flash, and the place for the next commit.
type journal struct {
	words    []uint32
	position uint64 // of words[0]
	trimmed  uint64 // the position after the last trim
	paper    paper

	pair, page     int    // where the next page goes; page counts lower pages
	number         uint64 // of the next page
	safeAt         media.Time
	wantCheckpoint bool
	changed        bool // words has more than the erase counts that the last commit itself caused
	shutDown       bool // the last commit is a shutdown's, and nothing has been programmed since
}

func (j *journal) end() uint64 { return j.position + uint64(len(j.words)) }

func (j *journal) add(entry, a, b uint32) {
	j.words = append(j.words, entry, a, b)
	j.changed = j.changed || entry != entryErase
}

func (j *journal) forget(upTo uint64) {
	j.words = j.words[:copy(j.words, j.words[upTo-j.position:])]
	j.position = upTo
}

// restart begins the journal that follows a checkpoint. Its page numbers leap, so that no page left
// over from an unfinished commit can pass for a new one.
func (j *journal) restart(position uint64) {
	j.forget(position)
	j.pair, j.page, j.number, j.wantCheckpoint = 0, 0, j.number+1<<16, false
}

// tailBlock is a block that may hold host pages which no commit covers. A mount reads their tags.
type tailBlock struct {
	block       nand.Block
	first, last uint64 // journal positions: of its erase, and after its last page
}

func (f *FTL) tailEntry(b nand.Block) *tailBlock {
	return &f.tail[slices.IndexFunc(f.tail, func(t tailBlock) bool { return t.block == b })]
}

// horizon returns the position up to which every entry names a page that no later cut can destroy.
func (f *FTL) horizon() uint64 {
	horizon := f.journal.end()
	for _, fr := range [...]*frontier{&f.host, &f.collector, &f.cold} {
		for i := range fr.lanes {
			if position := f.exposed(&fr.lanes[i]); position != 0 {
				horizon = min(horizon, position)
			}
		}
	}
	return horizon
}

// releasable counts the pending blocks that a commit up to horizon would free.
func (f *FTL) releasable(horizon uint64) (n int) {
	for n < len(f.pending) && f.pending[n].position <= horizon {
		n++
	}
	return n
}

func (f *FTL) releaseUpTo(horizon uint64) {
	n := f.releasable(horizon)
	for _, p := range f.pending[:n] {
		f.release(p.block)
	}
	f.pending = slices.Delete(f.pending, 0, n)
}

// tailLeft counts the blocks that would stay in the tail after a commit up to horizon.
func (f *FTL) tailLeft(horizon uint64) (n int) {
	for _, t := range f.tail {
		if t.last > horizon {
			n++
		}
	}
	return n
}

// commitMode is how much a commit covers.
type commitMode uint8

const (
	commitSafe     commitMode = iota // the entries up to the horizon
	commitAll                        // all entries, after the padding that makes their pages safe
	commitShutdown                   // all entries, and the open blocks
)

// commit writes the entries up to the horizon, frees the blocks that they emptied and announces more
// blocks for the host. With all set it first pads, so that the horizon is the journal's end.
func (f *FTL) commit(at media.Time, all bool) {
	if all {
		f.commitWith(at, commitAll)
	} else {
		f.commitWith(at, commitSafe)
	}
}

func (f *FTL) commitWith(at media.Time, mode commitMode) {
	j := &f.journal
	f.markInUse(at)
	if !f.placeCommit(f.journalPairs-1, mode) { // the last pair is kept for a mount
		j.wantCheckpoint = true
	}
	if mode != commitSafe || j.wantCheckpoint || f.wear.Free() < f.floor {
		f.seal(&f.host, at)
		f.seal(&f.collector, at)
	}
	at = max(at, f.host.done, f.host.erased, f.collector.done, f.collector.erased, f.cold.done, j.safeAt)
	if j.wantCheckpoint {
		f.writeCheckpoint(at)
	}
	if f.err != nil {
		return
	}
	at = f.erasePair(at)
	horizon := f.horizon()
	f.releaseUpTo(horizon)
	f.tail = slices.DeleteFunc(f.tail, func(t tailBlock) bool { return t.last <= horizon })
	for len(f.allotted) < f.allot && len(f.tail) < f.maxTail && f.wear.Free() > f.floor+min(len(f.allotted), 1)*f.lanes {
		b := f.take(&f.host)
		f.allotted, f.tail = append(f.allotted, b), append(f.tail, tailBlock{b, unwritten, unwritten})
	}
	if mode == commitShutdown {
		f.logOpenBlocks()
		horizon = j.end()
	}
	f.writeCommit(horizon, at)
	j.shutDown = mode == commitShutdown
}

// placeCommit finds room for a commit of all entries within the first pairs of the journal.
func (f *FTL) placeCommit(pairs int, mode commitMode) bool {
	j := &f.journal
	const slack = 256 // words that padding may still add, by retiring blocks
	pages := ceilDiv(commitHeaderBytes+4*(f.maxTail+len(j.words)+slack)+crc32.Size, f.geo.PageSize)
	if mode == commitShutdown {
		pages += 2 // the open blocks, and the in-use mark
	}
	if j.page > 0 && j.page+pages > len(f.lowerPages) {
		j.pair, j.page = j.pair+1, 0
	}
	return j.pair < pairs && pages <= len(f.lowerPages)
}

// erasePair readies a pair of blocks for its first commit, in time for that to hold their erase counts.
func (f *FTL) erasePair(at media.Time) media.Time {
	if f.journal.page > 0 {
		return at
	}
	defer f.enter(Journaling)()
	pair := f.journalPair(f.journal.pair)
	return f.erase(pair[1], f.erase(pair[0], at))
}

// writeCommit puts each page in both blocks of the pair, one after the other, so that a second copy
// which is not blank proves that the first was finished.
func (f *FTL) writeCommit(horizon uint64, at media.Time) {
	defer f.enter(Journaling)()
	j := &f.journal
	pair, opening := f.journalPair(j.pair), j.page == 0
	body := f.encodeCommit(horizon)
	j.changed = horizon < j.end()
	for part := range slices.Chunk(media.Adopt(body), f.chunks) {
		c := pageOf(part, kindJournal.seq(j.number), 0)
		for _, b := range pair {
			at = f.program(f.geo.Page(b, f.lowerPages[j.page]), &c, &f.counters.MetadataPrograms, at)
		}
		j.page, j.number = j.page+1, j.number+1
	}
	j.forget(horizon)
	j.safeAt = at
	if opening {
		// The root's fence also holds the host back until the journal after a checkpoint names its blocks.
		f.root.Pairs = uint32(j.pair + 1)
		j.safeAt = f.writeRoot(at)
	}
}

// encodeCommit returns the commit of the entries up to horizon, padded to whole pages.
func (f *FTL) encodeCommit(horizon uint64) []byte {
	j := &f.journal
	entries := j.words[:horizon-j.position]
	pages := ceilDiv(commitHeaderBytes+4*(len(f.tail)+len(entries))+crc32.Size, f.geo.PageSize)
	body := appendWords(j.paper.take(pages * f.geo.PageSize)[:0], []uint32{commitMagic, uint32(len(f.tail)), uint32(len(entries))})
	body = binary.LittleEndian.AppendUint64(body, f.serials.commit(horizon))
	for _, t := range f.tail {
		word := uint32(t.block)
		if t.first < horizon {
			word |= tailBegun
		}
		body = binary.LittleEndian.AppendUint32(body, word)
	}
	body = appendWords(body, entries)
	body = binary.LittleEndian.AppendUint32(body, crc32.Checksum(body, castagnoli))
	return body[:cap(body)]
}
