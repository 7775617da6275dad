package ftl

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/ecc"
	"github.com/ssdsim/ssdsim/internal/device/rawflash"
	"github.com/ssdsim/ssdsim/internal/input/units"
	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

// These are the scenarios for the rules of docs/design.md about pages that were finished and cannot be read.

// aged returns a drive with a checkpoint, a retired block, several roots in one block and a journal that has left its first pair.
func aged(t *testing.T) *rig {
	r := newRig(t)
	r.raw.Chip.FailProgram(100)
	for r.root.header.Checkpoint == 0 || r.journal.pair == 0 || r.journal.page < 3 || r.raw.Root.NextSlot < 2 {
		r.churn(0, 20)
	}
	require.Equal(t, 1, r.Status().GrownBad)
	return r
}

func (r *rig) newestRoot() (pages []nand.Page) {
	for _, i := range r.array.RootSlots[r.raw.Root.NextSlot-1] {
		pages = append(pages, r.geo.Page(r.raw.Root.Block, i))
	}
	return pages
}

func TestLosingAnyOnePageOfMetadataLosesNothing(t *testing.T) {
	t.Parallel()
	r := aged(t)
	blocks := []nand.Block{r.raw.Root.Block}
	for _, b := range r.root.metadata {
		blocks = append(blocks, r.Physical(b))
	}
	for range 2 {
		for _, p := range r.pagesOf(blocks...) {
			twin, err := r.remount(p)
			require.NoError(t, err, "page %d", p)
			require.NoError(t, twin.check(), "page %d", p)
		}
		r.shutDown()
	}
}

func TestLosingAnyTwoPagesOfARootOrACheckpointLosesNothing(t *testing.T) {
	t.Parallel()
	r := aged(t)
	checkpoint := r.pagesOf(r.Physical(r.root.checkpointBlocks()[0]))[:r.array.RecordPages(r.checkpointBytes)]
	for _, record := range [][]nand.Page{r.newestRoot(), checkpoint} {
		for i, first := range record {
			for _, second := range record[:i] {
				twin, err := r.remount(first, second)
				require.NoError(t, err)
				require.NoError(t, twin.check())
			}
		}
	}
}

func TestLostRedundancyIsRestored(t *testing.T) {
	t.Parallel()
	// Each record loses one page at each boot, until it would have none left.
	for name, pageOf := range map[string]func(r *rig, boot int) nand.Page{
		"root": func(r *rig, boot int) nand.Page { return r.newestRoot()[boot] },
		"checkpoint": func(r *rig, boot int) nand.Page {
			return r.raw.Physical(r.geo.Page(r.root.checkpointBlocks()[0], boot))
		},
		"journal": func(r *rig, boot int) nand.Page {
			return r.raw.Physical(r.geo.Page(r.root.journalPair(0)[1-min(boot, 1)], 0))
		},
	} {
		r := aged(t)
		r.journal.wantCheckpoint = true // so that none falls due by itself
		for boot := range 1 + rawflash.ParityPages {
			r.save(0)
			r.shutDown()
			var err error
			r, err = r.remount(pageOf(r, boot))
			require.NoError(t, err, name)
		}
		r.verify()
	}
}

func TestLostRedundancyIsRestoredWithoutAWrite(t *testing.T) {
	t.Parallel()
	r := aged(t)
	for boot := range 1 + rawflash.ParityPages {
		r.shutDown()
		var err error
		r, err = r.remount(r.raw.Physical(r.pageAt(r.root.checkpointBlocks()[0], boot)))
		require.NoError(t, err)
	}
	r.verify()
}

func TestAJournalBlockMayFailAfterItHasLostAPage(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	r.trimming(3)
	r.raw.Chip.Destroy(r.raw.Physical(r.journal.address(1, 1)))
	r.raw.Chip.FailProgram(2) // the second copy of the next commit
	r.journal.commit(commitAll, r.now)
	require.Equal(t, 1, r.Status().GrownBad)
	r.trimming(1)
	r.reboot().verify()
}

func TestWorseDamageIsAnErrorAndNeverAnOlderDrive(t *testing.T) {
	t.Parallel()
	r := aged(t)
	both := func(pair, page int) []nand.Page {
		return []nand.Page{r.raw.Physical(r.geo.Page(r.root.journalPair(pair)[0], page)), r.raw.Physical(r.geo.Page(r.root.journalPair(pair)[1], page))}
	}
	whole := func(pair int) []nand.Page {
		return r.pagesOf(r.Physical(r.root.journalPair(pair)[0]), r.Physical(r.root.journalPair(pair)[1]))
	}
	last := r.journal.pair
	for _, c := range []struct {
		want  string
		pages []nand.Page
	}{
		{"no readable root", r.pagesOf(r.raw.Root.Block)}, {"no readable root", r.newestRoot()},
		{"checkpoint is damaged", r.pagesOf(r.Physical(r.root.checkpointBlocks()[0]))},
		{"journal is damaged", both(0, 0)}, {"journal is damaged", both(0, 3)}, {"journal is damaged", both(last, 0)},
		{"journal is damaged", both(last, r.lowerPages[r.journal.page-1])},
		{"journal is damaged", whole(0)}, {"journal is damaged", whole(last)},
	} {
		_, err := r.remount(c.pages...)
		assert.ErrorContains(t, err, c.want, "%v", c.pages)
	}
}

// Whenever the power fails, losing the block of the newest root must not bring an older state back.
func TestAnOldRootIsGoneBeforeAnythingDependsOnTheNewOne(t *testing.T) {
	t.Parallel()
	r := newRig(t, slc, shortJournal)
	fellBack := 0
	work := func() {
		r.trimming(120)
		for r.raw.Root.NextSlot < len(r.array.RootSlots) {
			r.passTo(r.root.write(r.now))
		}
		r.raw.Chip.FailProgram(1) // only the root in the next block will know where this write went
		r.save(0)
	}
	r.everyCut(work, func(cut *rig) {
		cut.FTL, _ = newFTL(cut.raw.Chip, cut.cfg)
		roots := cut.raw.SearchRoots(cut.now)
		require.NoError(t, cut.root.adopt(roots))
		if len(roots.Blocks) == 1 {
			return
		}
		twin, err := cut.remount(cut.pagesOf(cut.raw.Root.Block)...)
		if err == nil {
			require.NoError(t, twin.check())
			fellBack++
		}
	})
	assert.Positive(t, fellBack)
}

func TestCollectionKeepsAnUnreadableSectorAnErrorUntilItIsRewritten(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	require.NoError(t, r.write(0))
	r.churn(1, 1000)
	home := r.pageHolding(0)
	r.raw.Chip.Destroy(home)
	for r.pageHolding(0) == home {
		r.churn(1, 100)
	}
	r.churn(1, 500)
	r = r.reboot()
	require.ErrorIs(t, r.read(0), media.ErrUncorrectable)

	r.do(media.Request{Op: media.Write, Sectors: 3})
	assert.EqualValues(t, 3, r.do(media.Request{Op: media.Read, Sectors: 8}).Moved, "the sectors that were not rewritten stay lost")
	r.save(0)
	r.verify()
}

// spoil makes some reads of a page fail in one sector.
func (r *rig) spoil(p nand.Page, sector, reads int) {
	var bits []uint32
	for i := range 4 * r.cfg.Strength {
		bits = append(bits, uint32(8*sector*r.raw.ECC.SectorBytes()+7*i))
	}
	for range reads {
		r.raw.Chip.Misread(p, bits...)
	}
}

func TestAMoveKeepsTheSectorsOfAPageThatCanBeRead(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	r.fill()
	home := r.pageHolding(0)
	r.spoil(home, 5, 1+r.cfg.Retries)
	r.scrubber.scrub(r.blockOfChunk(r.addresses.entries[0].address()), r.now)
	require.NotEqual(t, home, r.pageHolding(0))
	assert.Equal(t, uint8(1<<5), r.reader.load(0, r.now).data.Lost())
}

func TestAFailedReadGivesNothingAway(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	r.save(7)
	home := r.pageHolding(7)

	r.spoil(home, 5, 1+r.cfg.Retries)
	p := r.raw.ECC.Read(home, 0, 8, false, r.now)
	_, stamps := p.Data[0].Stored()
	assert.Equal(t, [8]media.Stamp{1, 1, 1, 1, 1, 0, 1, 1}, stamps)
	assert.EqualValues(t, 7, p.Labels[0], "the tag stands twice in a chunk")

	r.raw.Chip.Destroy(home)
	p = r.raw.ECC.Read(home, 0, 8, false, r.now)
	assert.Nil(t, p.Data[0])
	assert.Equal(t, rawflash.UnknownLabel, p.Labels[0])
	assert.Zero(t, p.Seq)
}

func TestAMiscorrectedSectorIsAnError(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	r.save(0)
	r.idle(time.Second) // so that it leaves the buffer

	// The code is linear, so adding one of its codewords to a sector gives another.
	other := make([]byte, r.raw.ECC.SectorBytes())
	other[100] = 1
	r.cfg.Code.Encode(other[:rawflash.WordBytes], other[rawflash.WordBytes:])
	var bits []uint32
	for bit := range uint32(8 * len(other)) {
		if other[bit/8]&(0x80>>(bit%8)) != 0 {
			bits = append(bits, bit)
		}
	}
	for _, wrong := range [][]uint32{bits, bits[3:]} { // the other codeword itself, and three errors away from it
		for range 1 + r.cfg.Retries {
			r.raw.Chip.Misread(r.pageHolding(0), wrong...)
		}
		assert.ErrorIs(t, r.read(0), media.ErrUncorrectable)
		r = r.reboot()
		assert.NoError(t, r.read(0))
	}
}

// overwritten returns a drive on which chunk 0 has been written and flushed twice, and the page of the second write.
func overwritten(t *testing.T, options ...option) (*rig, nand.Page) {
	r := newRig(t, options...)
	r.save(0, 1, 2, 3)
	r.save(0)
	return r, r.pageHolding(0)
}

func TestAnIdleDriveCommitsSoThatALostPageIsAnError(t *testing.T) {
	t.Parallel()
	r, last := overwritten(t, slc)
	r.idle(time.Minute)
	programs := r.counters.Programs()
	r.idle(time.Hour)
	assert.Equal(t, programs, r.counters.Programs(), "once is enough")

	r, err := r.remount(last)
	require.NoError(t, err)
	assert.ErrorIs(t, r.read(0), media.ErrUncorrectable)
	assert.NoError(t, r.read(1))
}

func TestAShutdownCommitsSoThatALostPageIsAnError(t *testing.T) {
	t.Parallel()
	r, last := overwritten(t, slc)
	r.shutDown()
	r, err := r.remount(last)
	require.NoError(t, err)
	assert.ErrorIs(t, r.read(0), media.ErrUncorrectable)
	assert.NoError(t, r.read(1))
}

func TestALaterPageInAnotherBlockProvesThatAPageWasFlushed(t *testing.T) {
	t.Parallel()
	r, last := overwritten(t, slc)
	r.save(5)
	require.NotEqual(t, last>>r.pageShift, r.pageHolding(5)>>r.pageShift)
	_, err := r.remount(last)
	assert.ErrorContains(t, err, "flushed data is lost")
}

func TestALaterPageInItsBlockProvesThatAPageWasFinished(t *testing.T) {
	t.Parallel()
	r := newRig(t, slc)
	r.save(0, 1, 2, 3)
	_, err := r.remount(r.pageHolding(0))
	assert.ErrorContains(t, err, "data may be lost")
}

func TestAFinishedUpperPageProvesThatItsLowerPageWasNotTorn(t *testing.T) {
	t.Parallel()
	r, last := overwritten(t)
	_, err := r.remount(last)
	assert.ErrorContains(t, err, "data may be lost")
}

func TestAFlushedPageWithAReadableTagKeepsItsBadSectorAsAnError(t *testing.T) {
	t.Parallel()
	r, last := overwritten(t, slc)
	r.save(5)
	r.spoil(last, 2, 1+r.cfg.Retries+2) // a mount has two more
	r = r.reboot()
	assert.Equal(t, uint8(1<<2), r.reader.load(0, r.now).data.Lost())
}

func TestTheLastPageOfAFadedDriveIsNotTakenForTorn(t *testing.T) {
	t.Parallel()
	weakCode := func(_ *nand.Config, cfg *Config) {
		cfg.Strength = 4
		cfg.Code, _ = ecc.NewBCH(13, 4, rawflash.WordBytes)
	}
	failures := 0
	for years := 1.0; years < 200; years *= 1.1 {
		r, _ := overwritten(t, slc, weakCode, faults(nand.Faults{RetentionErrors: 1, Temperature: 30, Spread: 0.3}))
		r = r.cut(media.Never, nand.TearAtRandom)
		r.now += media.Time(years * float64(units.Year))
		if r.mount() != nil || r.read(0) != nil { // read fails the test on old data
			failures++
		}
	}
	assert.Greater(t, failures, 10)
}

func TestOnlyAFadedDriveDoubtsItsLastPage(t *testing.T) {
	t.Parallel()
	r, last := overwritten(t, slc)
	r.allowed[0] = []media.Stamp{1}
	healthy, err := r.remount(last)
	require.NoError(t, err)
	assert.NoError(t, healthy.read(0), "this is the window that the manual states")

	var everySector []uint32
	for bit := uint32(0); int(bit) < 64*r.raw.ECC.SectorBytes(); bit += 100 {
		everySector = append(everySector, bit)
	}
	r.raw.Chip.Misread(last-1, everySector...)
	_, err = r.remount(last)
	assert.ErrorContains(t, err, "data may be lost")
}
