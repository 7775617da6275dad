package hybrid

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

// spoil makes the reads of a page fail in one sector, through so many retries.
func (r *rig) spoil(p nand.Page, sector, reads int) {
	codewordBits := 8 * (r.geo.PageSize + r.geo.SpareSize) / r.sectorsPerPage
	var bits []uint32
	for i := range 3 * r.cfg.Strength {
		bits = append(bits, uint32(sector*codewordBits+codewordBits/3+7*i))
	}
	for range reads {
		r.raw.Chip.Misread(p, bits...)
	}
}

// allBut returns the chunks of the first unit without some.
func allBut(kept ...int) (chunks []int) {
	for c := range unitChunks {
		if len(kept) > 0 && kept[0] == c {
			kept = kept[1:]
			continue
		}
		chunks = append(chunks, c)
	}
	return chunks
}

func TestBitErrorsAreCorrectedAndNotCopied(t *testing.T) {
	r := filledRig(t, with(oneLog))
	r.raw.Chip.Misread(r.pageHolding(4), 1, 100, 2000)
	r.save(9, unitChunks)
	assert.EqualValues(t, 3, r.counters.CorrectedBits)
	assert.Empty(t, r.unreadable())
	assert.EqualValues(t, 3, r.counters.CorrectedBits)
}

func TestAReadStopsAtTheSectorThatIsLost(t *testing.T) {
	r := filledRig(t)
	r.spoil(r.pageHolding(1), 5, 1+r.cfg.Retries)
	read := r.do(media.Request{Op: media.Read, LBA: 2, Sectors: 30, Data: media.Data{Bytes: make([]byte, 30*media.SectorSize)}})
	require.ErrorIs(t, read.Err, media.ErrUncorrectable)
	assert.EqualValues(t, 8+5-2, read.Moved)
}

func TestALostSectorStaysAnErrorThroughMergesUntilItIsRewritten(t *testing.T) {
	r := filledRig(t, with(oneLog))
	r.raw.Chip.Destroy(r.pageHolding(4))
	r.save(0, unitChunks) // a partial merge
	r.save(9, unitChunks) // a full one
	r = r.reboot()
	assert.Equal(t, []int{4}, r.unreadable())
	r.save(4)
	assert.Empty(t, r.unreadable())
}

func TestAFlushedWriteBesideALostSectorIsNotTakenForTorn(t *testing.T) {
	r := filledRig(t, pageSize(16<<10))
	r.spoil(r.pageHolding(0), 1, 1+r.cfg.Retries)
	r.save(2)
	assert.Equal(t, []int{0}, r.unreadable())
	assert.Equal(t, []int{0}, r.reboot().unreadable())
}

func TestTheLastUnflushedPageMayBeTorn(t *testing.T) {
	r := filledRig(t)
	r.put(7)
	assert.Empty(t, r.reboot(r.pageHolding(7)).unreadable())
}

func TestALaterTagProvesThatAPageWasFlushed(t *testing.T) {
	r := filledRig(t, slc)
	r.save(7)
	r.put(3) // in the other block
	assert.Equal(t, allBut(3), r.reboot(r.pageHolding(7)).unreadable())
}

func TestATagDoesNotClaimAFlushThatHasNotEnded(t *testing.T) {
	r := filledRig(t)
	r.save(8, 9, 10, 11, 12)
	r.everyCut(func() {
		r.put(7) // an upper page, which the lower page after it could overtake
		r.Submit(&media.Request{Op: media.Flush, At: r.now})
		r.put(3)
	}, mounts)
}

func TestALaterPageInItsBlockProvesThatAPageWasFinished(t *testing.T) {
	r := filledRig(t, slc)
	r.save(7, 3, 5)
	assert.Equal(t, allBut(3, 5), r.reboot(r.pageHolding(7)).unreadable())
}

func TestAFinishedUpperPageProvesThatItsLowerPageWasNotTorn(t *testing.T) {
	r := filledRig(t)
	r.save(7, 1, 2, 3, 4)
	assert.Equal(t, allBut(1, 2, 3, 4), r.reboot(r.pageHolding(7)).unreadable())
}

func TestAnIdleDriveCommitsSoThatALostPageIsAnError(t *testing.T) {
	r := filledRig(t)
	r.save(7)
	r.idle(time.Minute)
	assert.Equal(t, allBut(), r.reboot(r.pageHolding(7)).unreadable())
}

func TestAPageThatKeepsItsTagCostsOnlyItsLostSectors(t *testing.T) {
	r := filledRig(t)
	r.save(7)
	r.idle(time.Minute)
	cut := r.damaged()
	cut.layout = r.layout
	cut.spoil(r.pageHolding(7), 2, 100)
	require.NoError(t, cut.mount())
	assert.Equal(t, []int{7}, cut.unreadable())
}

func TestAFadedDriveDoubtsItsLastPage(t *testing.T) {
	r := filledRig(t, slc)
	r.save(1, 2, 3, 4, 7)
	cut := r.damaged(r.pageHolding(7))
	var bits []uint32
	for bit := 0; bit < 8*r.geo.PageSize; bit += 100 {
		bits = append(bits, uint32(bit))
	}
	for _, c := range []int{3, 4} { // half of the sectors need a retry
		cut.raw.Chip.Misread(r.pageHolding(c), bits...)
	}
	require.NoError(t, cut.mount())
	require.ErrorIs(t, cut.read(7), media.ErrUncorrectable)
}

// withJournal returns a drive whose journal has several commits, and the pages of its metadata.
func withJournal(t *testing.T) (r *rig, checkpoint []nand.Page, commits [][]nand.Page) {
	r = filledRig(t)
	r.passTo(r.journal.renew(r.now))
	r.save(3, 40, 70)
	r.shutDown()
	m := r.journal.current
	for n := range r.array.RecordPages(r.checkpointBytes) {
		checkpoint = append(checkpoint, r.raw.Physical(r.checkpointPage(m, n)))
	}
	for n := range r.journalPages - r.journal.pagesLeft {
		commits = append(commits, []nand.Page{r.raw.Physical(r.journalPage(m, n, 0)), r.raw.Physical(r.journalPage(m, n, 1))})
	}
	require.Greater(t, len(commits), 3)
	return r, checkpoint, commits
}

func TestLosingAnyOnePageOfMetadataLosesNothing(t *testing.T) {
	r, pages, commits := withJournal(t)
	for _, copies := range commits {
		pages = append(pages, copies...)
	}
	for _, p := range pages {
		survives(r.damaged(p))
	}
}

func TestAMountRewritesARecordThatHasLostAPage(t *testing.T) {
	r, checkpoint, commits := withJournal(t)
	mounts(r.reboot(checkpoint[0]).damaged(checkpoint...))
	mounts(r.reboot(commits[1][1]).damaged(commits[1]...))
}

func TestWorseDamageIsAnErrorAndNeverAnOlderDrive(t *testing.T) {
	r, checkpoint, commits := withJournal(t)
	require.ErrorContains(t, r.damaged(checkpoint...).mount(), "the checkpoint is damaged")
	for _, copies := range commits {
		require.ErrorContains(t, r.damaged(copies...).mount(), "the journal is damaged")
	}
}

func TestEveryProgramAndEraseMayFail(t *testing.T) {
	full := filledRig(t, smallUnits)
	for name, c := range map[string]struct {
		fail  func(*nand.Chip, int)
		count int
	}{"program": {(*nand.Chip).FailProgram, 50}, "erase": {(*nand.Chip).FailErase, 12}} {
		for n := 1; n <= c.count; n++ {
			r := full.reboot()
			c.fail(r.raw.Chip, n)
			for i := range 8 {
				r.save(9*i+1, 9*i+2)
			}
			require.Equal(t, 1, r.Status().GrownBad, "%s %d", name, n)
			mounts(r.damaged())
		}
	}
}

func TestADriveWithoutSparesTurnsReadOnlyAndKeepsItsData(t *testing.T) {
	for seed := range 20 {
		r := filledRig(t)
		var err error
		for i := 0; err == nil; i++ {
			r.raw.Chip.FailProgram(1 + (seed+i)%7*seed/3)
			if err = r.write(r.random.IntN(testChunks), 1); err == nil {
				err = r.flush()
			}
		}
		require.ErrorIs(t, err, media.ErrReadOnly)
		assert.Zero(t, r.Status().Spares)
		assert.Empty(t, r.unreadable())

		r = r.reboot()
		require.Error(t, r.ReadOnly())
		require.NoError(t, r.check())
		require.ErrorIs(t, r.do(media.Request{Op: media.Write, Sectors: 8}).Err, media.ErrReadOnly)
	}
}

func TestAMountThatRunsOutOfSparesServesItsLogsFromRAM(t *testing.T) {
	r := filledRig(t)
	r.save(7, unitChunks+2)
	r = r.damaged()
	for n := range 20 {
		r.raw.Chip.FailErase(n + 1)
	}
	require.NoError(t, r.mount())
	require.Error(t, r.ReadOnly())
	assert.Empty(t, r.unreadable())
}
