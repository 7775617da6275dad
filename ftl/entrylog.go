package ftl

import (
	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

// The journal is a stream of 32-bit words. A page entry is a page's address and the label of each of its chunks.
// Any other entry is one of these words and two arguments.
const (
	entryTrim           = 1<<31 + iota // first chunk, count
	entryErase                         // block, erase count
	entryReads                         // block, read count
	entryHostBlock                     // at a shutdown: an open block, and its next page with its stream in the upper half
	entryCollectorBlock                // at a shutdown: an open block, and its next page
	entryShutdown                      // 0, 0: the last entry of a shutdown's commit

	entryWords = 3
	entryBytes = 4 * entryWords
)

// logPosition counts the words that have been logged since the mount. It is never 0.
type logPosition uint64

// entryLog holds, in RAM, the journal's entries that are not yet committed.
type entryLog struct {
	words []uint32
	start logPosition // of words[0]

	changed    bool       // it holds more than erase counts, so that a commit is worth its cost
	commitDone media.Time // when the last commit has ended
}

func newEntryLog() entryLog { return entryLog{start: 1} }

func (l *entryLog) end() logPosition { return l.start + logPosition(len(l.words)) }

func (l *entryLog) bytes() int { return 4 * len(l.words) }

func (l *entryLog) add(entry, first, second uint32) {
	l.words = append(l.words, entry, first, second)
	if entry != entryErase {
		l.changed = true
	}
}

func (l *entryLog) addPage(p nand.Page, labels []uint32) {
	if len(labels) == 1 { // the commonest page, for which a copy would cost a call
		l.words = append(l.words, uint32(p), labels[0])
	} else {
		l.words = append(append(l.words, uint32(p)), labels...)
	}
	l.changed = true
}

// upTo returns the entries before a position.
func (l *entryLog) upTo(end logPosition) []uint32 { return l.words[:end-l.start] }

// forget drops the entries before a position, which are now on flash.
func (l *entryLog) forget(end logPosition) {
	kept := copy(l.words, l.words[end-l.start:])
	l.words = l.words[:kept]
	l.start = end
}
