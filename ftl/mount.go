package ftl

import (
	"errors"

	"github.com/ssdsim/ssdsim/internal/device/rawflash"
	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

// Mount builds the firmware's state from the chip alone, and returns it with the time at which it is
// ready. What it shows the host then, every later mount will show too, unless the drive has turned read-only
// before it could commit that. It never formats.
func Mount(chip *nand.Chip, cfg Config, at media.Time) (*FTL, media.Time, error) {
	f, err := newFTL(chip, cfg)
	if err != nil {
		return nil, at, err
	}
	defer f.enter(Mounting)()
	defer f.raw.ECC.TryHarder()()
	r := recovery{FTL: f, now: at}
	if err := r.run(); err != nil {
		return nil, r.now, err
	}
	f.start(r.now)
	return f, r.now, nil
}

// recovery is one mount. It gives every part of the firmware its state.
type recovery struct {
	*FTL
	now   media.Time // when the steps so far have ended
	roots *rawflash.RootSearch
	last  lastCommit
}

func (r *recovery) run() error {
	if err := r.loadRoot(); err != nil {
		return err
	}
	if err := r.loadCommitted(); err != nil {
		return err
	}
	if r.last.cleanShutdown {
		r.resume()
		return nil
	}
	return r.recoverFromCut()
}

// loadRoot comes first: the root has the bad-block table, and says where everything else is.
func (r *recovery) loadRoot() error {
	r.roots = r.raw.SearchRoots(r.now)
	r.now = r.roots.Done
	if err := r.root.adopt(r.roots); err != nil {
		return err
	}
	return r.pool.adoptMetadata(r.root.metadata)
}

// loadCommitted brings the map and the wear counts to where they were at the last commit.
func (r *recovery) loadCommitted() (err error) {
	r.now, r.journal.wantCheckpoint, err = r.checkpoints.load(r.now)
	if err != nil {
		return err
	}
	replay := replayer{common: &r.common, raw: r.raw, wear: &r.wear, pool: &r.pool, addresses: &r.addresses, journal: &r.journal}
	r.now, err = replay.run(&r.root.header, r.now)
	if err != nil {
		return err
	}
	r.last = replay.last
	r.serials.next = r.last.nextSerial
	r.wear.scatterPartWear(r.serials.next + r.journal.pageNumber)
	return r.addresses.rebuildValid()
}

// recoverFromCut rolls forward the host pages that no commit covers. Relocations after the last commit are
// dropped, since their sources cannot have been erased.
//
// Until its one commit at the end, it leaves the journal's commits and the blocks of the scan list as they are. Any root
// that it writes names the same checkpoint and journal. So after a cut in here, the next mount has the same
// map and the same free blocks.
func (r *recovery) recoverFromCut() error {
	// The last power-on may have used any serial number that fits in the scan list. None may come again: when a block
	// is next preallocated, a page that this mount has dropped must look older than that commit.
	r.serials.next += uint64(max(r.maxScanList, len(r.last.scanList)) * r.geo.PagesPerBlock)
	r.wear.shortenReadStep()

	scan := scanBlocks(&r.common, r.raw, &r.addresses, &r.last, r.now)
	r.now = scan.done
	pages, err := scan.pagesToRollForward()
	if err != nil {
		return err
	}

	// These blocks stay out of the free ones even if they look empty, so that a second mount finds them as this one did.
	for _, listed := range r.last.scanList {
		r.pool.markBusy(listed.block)
	}
	for _, b := range scan.erased {
		r.wear.addErases(b, 1, r.hasCache)
	}

	// Blocks are sorted by the committed map. One that the roll-forward empties must wait for the commit.
	r.freeEmptyBlocks(r.pool.closeBlocksWithData())
	r.now = r.root.tidy(r.roots, r.now)
	if len(r.last.scanList) == 0 {
		return nil // nothing to commit, so cuts that follow each other do not use up the journal's pairs
	}

	for i := range pages {
		r.addresses.mapPage(pages[i].address, pages[i].Labels[:r.chunksPerPage])
	}
	r.copyPagesThatMayBeTorn(pages)

	// None of them is written to again: the page after its last may be torn, and only look blank.
	for _, listed := range r.last.scanList {
		r.pool.close(listed.block)
	}
	r.commitRecovery()
	return nil
}

// copyPagesThatMayBeTorn writes them again from the read that the scan made, since a torn page can read well only once.
func (r *recovery) copyPagesThatMayBeTorn(pages []scannedPage) {
	for i := range pages {
		p := &pages[i]
		if p.mayBeTorn {
			p.Done = r.now
			r.relocator.addChunks(p.address, r.addresses.validIn(p.address), &p.Page)
		}
	}
	r.relocator.write(&r.relocator.buffer, &r.frontiers.temporary, &r.counters.GCPrograms)
	r.frontiers.closeTemporary()
	r.now = max(r.now, r.frontiers.temporaryEnd.programs)
}

// commitRecovery writes a commit with an empty scan list, in a new pair of journal blocks.
func (r *recovery) commitRecovery() {
	hasRoom := r.journal.findRoom(r.journalPairs, commitAll)
	if !hasRoom {
		r.fail(errors.New("the journal has no room for the recovery"))
	}
	if r.err == nil {
		r.now = r.journal.eraseNewPair(r.now)
		r.pool.releaseUpTo(r.log.end())
		r.journal.writeCommit(r.log.end(), r.now)
	}
	r.now = max(r.now, r.log.commitDone)
}

func (r *recovery) freeEmptyBlocks(empty []nand.Block) {
	// With far more free blocks than the collector keeps, reading each would only slow the mount.
	collectorWasRunning := len(empty) <= 4*r.gcThreshold
	at := r.now
	for _, b := range empty {
		if collectorWasRunning {
			r.now = max(r.now, r.recountErases(b, at))
		}
		r.pool.addFree(b)
	}
}

// recountErases picks up an erase of the collector's that no commit has. The tag of a relocated page has its block's count.
func (r *recovery) recountErases(b nand.Block, at media.Time) media.Time {
	const (
		tagSectors = media.ChunkSectors / 2
		mostMissed = 16 // a larger step is the count of a block that this one has replaced
	)
	p := r.raw.ECC.Read(r.raw.Physical(r.pageAt(b, 0)), 0, tagSectors, false, at)
	known := uint64(r.wear.erases(b))
	k, count := rawflash.SplitSeq(p.Seq)
	if p.Intact() && k == rawflash.KindRelocated && count > known && count < known+mostMissed {
		r.wear.noteErase(b, uint32(count))
	}
	return p.Done
}
