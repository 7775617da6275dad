package ftl

import (
	"encoding/binary"
	"hash/crc32"

	"github.com/ssdsim/ssdsim/internal/device/rawflash"
	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

// A commit is this header, the scan list, the entries, and a CRC of them all.
type commitHeader struct {
	Magic             uint32
	ScanList, Entries uint32 // in words
	NextSerial        uint64 // of the first host page that the commit does not cover
}

const (
	commitMagic       = 0x324e524a // "JRN2"
	commitMagicV1     = 0x4c4e524a // "JRNL"
	commitHeaderBytes = 20
	commitSlack       = 256 // words that padding may still add to a commit, by retiring blocks

	// eraseCommittedFlag, in a word of the scan list, says that the block's erase is among the committed entries.
	eraseCommittedFlag = 1 << 31
)

// commitMode is how much a commit covers.
type commitMode uint8

const (
	commitUnpadded commitMode = iota // the entries before the oldest unsafe page
	commitAll                        // all entries, after the padding that makes their pages safe
	commitShutdown                   // all entries, and the open blocks
)

// journal writes the log to flash in commits. Its blocks come in pairs, and both of a pair hold the same pages.
type journal struct {
	*common
	flash       *flash
	root        *rootStore
	log         *entryLog
	wear        *wearCounts
	pool        *blockPool
	serials     *serials
	scanList    *scanList
	frontiers   *frontiers
	checkpoints *checkpointStore

	pair, page     int    // where the next page goes; page counts lower pages
	pageNumber     uint64 // of the next page, for its tag
	firstOfPair    uint64 // the number of the present pair's first page
	wantCheckpoint bool
	pending        *checkpointWrite // that is being written in steps
	shutDown       bool             // the last commit is a shutdown's, and nothing has been programmed since
	arena          arena
}

// commit writes entries of the log, frees the blocks that they emptied, and puts new blocks on the scan list.
func (j *journal) commit(mode commitMode, at media.Time) {
	j.markInUse(at)
	hasRoom := j.findRoom(j.journalPairs-1, mode) // the last pair is kept for a mount
	if !hasRoom {
		j.wantCheckpoint = true
	}

	// A checkpoint names every page, so all must be safe. Below minFree, every emptied block is needed back.
	if mode != commitUnpadded || j.wantCheckpoint || j.pool.free() < j.minFree {
		j.frontiers.padAll(at)
	}

	// The commit waits for what it names, and for the commit before it: a mount stops at the first that is missing.
	at = max(at, j.frontiers.workDone(), j.log.commitDone)
	if j.wantCheckpoint {
		j.checkpoint(at)
	}
	if j.err != nil {
		return
	}
	at = j.eraseNewPair(at)

	// After padding, this is the end of the log. Blocks are freed first, so that this very commit can put them on the scan list.
	// No erase overtakes it.
	end := j.frontiers.safeEnd()
	j.pool.releaseUpTo(end)
	j.scanList.renew(end)
	if mode == commitShutdown {
		j.logOpenBlocks()
		end = j.log.end()
	}
	j.writeCommit(end, at)
	j.shutDown = mode == commitShutdown
	j.checkpoints.addresses.speedUpIfFilling()
}

// findRoom moves on to the next pair if a commit of the whole log might not fit in this one.
// It reports whether the commit then fits within so many pairs.
func (j *journal) findRoom(pairs int, mode commitMode) bool {
	pages := j.commitPages(j.scanList.longest() + len(j.log.words) + commitSlack)
	if mode == commitShutdown {
		const inUseMark = 1
		pages += ceilDiv(j.mostOpenBlocks()*entryBytes, j.geo.PageSize) + inUseMark
	}
	if j.page > 0 && j.page+pages > len(j.lowerPages) {
		j.pair++
		j.page = 0
	}
	return j.pair < pairs && pages <= len(j.lowerPages)
}

func (l *layout) commitPages(words int) int {
	return ceilDiv(commitHeaderBytes+4*words+crc32.Size, l.geo.PageSize)
}

// address returns a page of the present pair, in its first or its second block.
func (j *journal) address(whichCopy, page int) nand.Page {
	return j.pageAt(j.root.journalPair(j.pair)[whichCopy], j.lowerPages[page])
}

// eraseNewPair readies a pair for its first commit, in time for that commit to hold their erase counts.
func (j *journal) eraseNewPair(at media.Time) media.Time {
	if j.page > 0 {
		return at
	}
	defer j.enter(Journaling)()
	for _, b := range j.root.journalPair(j.pair) {
		at = j.flash.erase(b, at)
	}
	return at
}

// writeCommit programs the commit of the entries before a position.
func (j *journal) writeCommit(end logPosition, at media.Time) {
	defer j.enter(Journaling)()
	firstInPair := j.page == 0
	if firstInPair {
		j.firstOfPair = j.pageNumber
	}
	pages := j.commitPages(len(j.scanList.entries) + len(j.log.upTo(end)))
	nextSerial := j.serials.firstAfter(end)
	var body []media.Chunk
	if !j.cfg.NoMount {
		body = j.encodeCommit(end, nextSerial, pages)
	}
	j.log.changed = end < j.log.end()

	for i := range pages {
		c := nand.Contents{Seq: rawflash.KindJournal.Seq(j.pageNumber)}
		if body != nil {
			c = rawflash.MetadataPage(body[i*j.chunksPerPage:][:j.chunksPerPage], c.Seq, 0)
		}

		// One copy waits for the other, so that a second copy which is not blank proves that the first was finished.
		for whichCopy := range 2 {
			at = j.flash.program(j.address(whichCopy, j.page), &c, &j.counters.MetadataPrograms, at)
		}
		j.page++
		j.pageNumber++
	}
	j.log.forget(end)
	j.log.commitDone = at

	// The root counts a pair only once it holds a commit. After a checkpoint, the root's fence also holds
	// the host back until the new journal has a scan list.
	if firstInPair {
		j.root.header.Pairs = uint32(j.pair + 1)
		j.log.commitDone = j.root.write(at)
	}
}

// encodeCommit returns a commit, padded to so many pages.
func (j *journal) encodeCommit(end logPosition, nextSerial uint64, pages int) []media.Chunk {
	list, entries := j.scanList.entries, j.log.upTo(end)
	padded := j.arena.take(pages * j.geo.PageSize)

	body := rawflash.AppendWords(padded[:0], []uint32{commitMagic, uint32(len(list)), uint32(len(entries))})
	body = binary.LittleEndian.AppendUint64(body, nextSerial)
	for _, e := range list {
		word := uint32(e.block)
		if e.openedAt < end {
			word |= eraseCommittedFlag
		}
		body = binary.LittleEndian.AppendUint32(body, word)
	}
	body = rawflash.AppendWords(body, entries)
	binary.LittleEndian.PutUint32(padded[len(body):], crc32.Checksum(body, rawflash.Castagnoli))
	return media.Adopt(padded)
}
