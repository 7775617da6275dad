package ftl

import (
	"slices"

	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

// This file replaces a journal that is running out by a checkpoint and a new journal.
//
// Usually the checkpoint is written in steps between the host's pages, while the journal fills its last pair of
// blocks. It then shows each part of the map at a different time. But every change since before its first
// step is in that pair, and replaying a change twice does no harm. So that pair becomes the first of the new journal.

// isNearlyFull reports whether the journal is half way through its last pair, which is not the one that is kept for a mount.
func (j *journal) isNearlyFull() bool {
	return j.pair == j.journalPairs-2 && 2*j.page >= len(j.lowerPages)
}

// stepCheckpoint writes the next pages of a checkpoint, if one is due, and returns when they have ended.
func (j *journal) stepCheckpoint(at media.Time) media.Time {
	if !j.isNearlyFull() || j.checkpointStepPages == 0 || j.wantCheckpoint || j.err != nil {
		return at
	}
	j.markInUse(at)
	defer j.enter(Checkpointing)()
	if j.pending == nil {
		j.pending = j.checkpoints.begin(at)
	}
	// If commits come faster than steps, it hurries so as to end with an eighth of the pair to spare.
	pastHalf := 2*j.page - len(j.lowerPages)
	needed := j.checkpointPages * 4 * pastHalf / (3 * len(j.lowerPages))
	w := j.pending
	j.checkpoints.writeUpTo(w, max(w.programmed+j.checkpointStepPages, needed), at)
	if w.programmed == j.checkpointPages {
		j.finishCheckpoint(at)
	}
	return w.done
}

// finishCheckpoint commits first, since the checkpoint may name pages that no commit has yet.
func (j *journal) finishCheckpoint(at media.Time) {
	j.commit(commitAll, at)
	w := j.pending
	if w == nil || j.err != nil {
		return // the commit did not fit, and has made a checkpoint of its own
	}
	lastPair := slices.Clone(j.root.journalPair(j.pair))
	j.pair = 0
	j.root.header.FirstPage = j.firstOfPair
	j.root.header.Pairs = 1
	j.switchRoot(w, lastPair, max(w.done, j.log.commitDone))
}

// checkpoint saves the whole map at once and starts an empty journal. Every page that the map names must be safe by at.
func (j *journal) checkpoint(at media.Time) {
	defer j.enter(Checkpointing)()
	w := j.checkpoints.begin(at)
	j.checkpoints.writeUpTo(w, j.checkpointPages, at)
	if j.err != nil {
		return
	}

	// The checkpoint does for these entries what a commit would have.
	j.log.forget(w.covers)
	j.pool.releaseUpTo(w.covers)
	j.restart()
	j.root.header.FirstPage = j.pageNumber
	j.root.header.Pairs = 0
	j.switchRoot(w, nil, w.done)
}

// restart begins an empty journal. Its page numbers leap, so that no page left over from an
// unfinished commit can pass for a new one.
func (j *journal) restart() {
	j.pair, j.page = 0, 0
	j.pageNumber += 1 << 16
	j.wantCheckpoint = false
}

// switchRoot makes a checkpoint the one that a mount loads. The new journal begins with firstPair, if there is one.
func (j *journal) switchRoot(w *checkpointWrite, firstPair []nand.Block, at media.Time) {
	j.pending = nil

	// The metadata takes the least worn free blocks each time, so that it is levelled with the rest.
	// If an outdated block is taken again, the root's fence keeps it whole for as long as a mount may need it.
	outdated := slices.Concat(j.root.checkpointBlocks(), j.root.journalBlocks())
	outdated = slices.DeleteFunc(outdated, func(b nand.Block) bool { return slices.Contains(firstPair, b) })
	for _, b := range outdated {
		j.pool.release(b)
	}
	fresh := j.pool.takeMetadata(len(outdated))
	standby, laterPairs := fresh[:j.blocksPerCheckpoint], fresh[j.blocksPerCheckpoint:]
	j.root.metadata = slices.Concat(w.blocks, standby, firstPair, laterPairs)
	at = j.levelSpares(fresh, at)
	j.wear.relogReadCounts()

	// The root is the switch. A cut before it has ended finds the old checkpoint and the old journal.
	j.root.header.Checkpoint = w.generation
	j.root.header.NextSerial = j.serials.firstAfter(j.log.start)
	j.log.commitDone = j.root.write(at)
	if j.err != nil {
		return
	}

	// This only saves the simulator memory, and does nothing to a chip that can be cut.
	raw := j.flash.raw
	for _, b := range outdated {
		raw.Chip.Discard(raw.Table.Physical(b))
	}
}
