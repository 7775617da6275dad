package ftl

import (
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/ecc"
	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

const testChunks = 1024

// rig is a small MLC drive with the stamp that each of its chunks should hold.
type rig struct {
	*FTL
	t      *testing.T
	now    media.Time
	stamps [testChunks]media.Stamp
	random *rand.Rand
}

func newRig(t *testing.T, faults nand.Faults) *rig {
	faults.RatedCycles = max(faults.RatedCycles, 3000)
	chip, err := nand.New(nand.Config{
		Geometry: nand.Geometry{Channels: 1, Dies: 2, Planes: 2, Blocks: 150, PagesPerBlock: 16, PageSize: 4096, SpareSize: 264, Paired: true},
		Timing:   nand.Timing{ReadTime: 50 * time.Microsecond, ProgramTime: time.Millisecond, EraseTime: 3 * time.Millisecond, ChannelRate: 40e6},
		Faults:   faults, Interruptible: true,
	})
	require.NoError(t, err)
	code, err := ecc.NewBCH(13, 16, wordBytes)
	require.NoError(t, err)
	r := &rig{t: t, random: rand.New(rand.NewPCG(1, 1))}
	r.FTL, r.now, err = Format(chip, Config{
		Sectors: testChunks * media.ChunkSectors, Code: code, SymbolBits: 1, Strength: 16, Payload: true, Retries: 2, ScrubAt: 0.75, MapUnit: 4096,
		Stripe: 2, BufferPages: 8, ProtectPairs: true, Reserve: 0.1, JournalRatio: 16, WearGap: 255,
	}, 0)
	require.NoError(t, err)
	return r
}

func (r *rig) do(request media.Request) *media.Request {
	request.At = r.now
	r.Submit(&request)
	r.now = r.Next(media.Never).Done
	r.chip.Settle(r.now)
	return &request
}

func (r *rig) write(c int) error {
	stamp := media.Stamp(r.now)
	err := r.do(media.Request{Op: media.Write, LBA: media.LBA(c * 8), Sectors: 8, Data: media.Data{Stamp: stamp}}).Err
	if err == nil {
		r.stamps[c] = stamp
	}
	return err
}

// churn overwrites the chunks from first on at random, and flushes.
func (r *rig) churn(first, writes int) {
	for range writes {
		require.NoError(r.t, r.write(first+r.random.IntN(testChunks-first)))
	}
	require.NoError(r.t, r.do(media.Request{Op: media.Flush}).Err)
}

func (r *rig) read(c int) error {
	got, want := make([]byte, 4096), make([]byte, 4096)
	if err := r.do(media.Request{Op: media.Read, LBA: media.LBA(c * 8), Sectors: 8, Data: media.Data{Bytes: got}}).Err; err != nil {
		return err
	}
	if r.stamps[c].Fill(want, media.LBA(c*8)); string(got) != string(want) {
		r.t.Fatalf("chunk %d has the wrong data", c)
	}
	return nil
}

func (r *rig) verify() {
	require.NoError(r.t, r.Audit())
	for c := range testChunks {
		require.NoError(r.t, r.read(c))
	}
}

// remount mounts a copy of the chip in which some pages are destroyed.
func (r *rig) remount(destroyed ...nand.Page) (*rig, error) {
	twin, chip := *r, r.chip.Clone()
	chip.Cut(media.Never)
	for _, p := range destroyed {
		chip.Destroy(p)
	}
	var err error
	twin.FTL, twin.now, err = Mount(chip, r.cfg, r.now)
	return &twin, err
}

func (r *rig) pagesOf(blocks ...nand.Block) (pages []nand.Page) {
	for _, b := range blocks {
		for i := range r.geo.PagesPerBlock {
			pages = append(pages, r.geo.Page(b, i))
		}
	}
	return pages
}

// aged returns a drive with a checkpoint, retired blocks and a journal that has left its first pair.
func aged(t *testing.T) *rig {
	r := newRig(t, nand.Faults{FailureRate: 0.005})
	for r.root.Checkpoint == 0 || r.journal.pair == 0 || r.Status().GrownBad == 0 {
		r.churn(0, 20)
	}
	return r
}

func TestLosingAnyOnePageOfMetadataLosesNothing(t *testing.T) {
	r := aged(t)
	blocks := []nand.Block{r.root.block, r.Physical(r.checkpointBlocks()[0])}
	for _, b := range append(r.journalPair(0)[:2:2], r.journalPair(1)...) {
		blocks = append(blocks, r.Physical(b))
	}
	for _, p := range r.pagesOf(blocks...) {
		twin, err := r.remount(p)
		require.NoError(t, err, "page %d", p)
		twin.verify()
	}
}

func TestLostRedundancyIsRestored(t *testing.T) {
	r := aged(t)
	for range 6 {
		var err error
		r, err = r.remount(r.geo.Page(r.root.block, 0), r.physical(r.geo.Page(r.checkpointBlocks()[0], 1)), r.physical(r.geo.Page(r.journalPair(0)[1], 0)))
		require.NoError(t, err)
		before := r.root.Checkpoint
		r.churn(0, 1)
		assert.Greater(t, r.root.Checkpoint, before)
	}
	r.verify()
}

func TestWorseDamageIsAnErrorAndNeverAnEmptyDrive(t *testing.T) {
	r := aged(t)
	both := func(pair, page int) []nand.Page {
		return []nand.Page{r.physical(r.geo.Page(r.journalPair(pair)[0], page)), r.physical(r.geo.Page(r.journalPair(pair)[1], page))}
	}
	whole := func(pair int) []nand.Page {
		return r.pagesOf(r.Physical(r.journalPair(pair)[0]), r.Physical(r.journalPair(pair)[1]))
	}
	for _, c := range []struct {
		want  string
		pages []nand.Page
	}{
		{"no readable root", r.pagesOf(r.root.block)},
		{"checkpoint is damaged", r.pagesOf(r.Physical(r.checkpointBlocks()[0]))},
		{"journal is damaged", both(0, 0)}, {"journal is damaged", both(0, 3)}, {"journal is damaged", both(1, 0)},
		{"journal is damaged", both(1, r.lowerPages[r.journal.page-1])},
		{"journal is damaged", whole(0)}, {"journal is damaged", whole(1)},
	} {
		_, err := r.remount(c.pages...)
		assert.ErrorContains(t, err, c.want, "%v", c.pages)
	}
}

func TestAnUnreadableSectorStaysAnErrorUntilItIsRewritten(t *testing.T) {
	r := newRig(t, nand.Faults{})
	require.NoError(t, r.write(0))
	r.churn(1, 2000)
	home := r.entries[0]
	r.chip.Destroy(r.physical(nand.Page(home.slot())))
	for r.entries[0] == home {
		r.churn(1, 100)
	}
	r.churn(1, 500)
	r, err := r.remount()
	require.NoError(t, err)
	require.ErrorIs(t, r.read(0), media.ErrUncorrectable)

	r.do(media.Request{Op: media.Write, Sectors: 3})
	assert.EqualValues(t, 3, r.do(media.Request{Op: media.Read, Sectors: 8}).Moved, "the sectors that were not rewritten stay lost")
	require.NoError(t, r.write(0))
	r.verify()
}

func TestEraseCountsSurviveCuts(t *testing.T) {
	r := newRig(t, nand.Faults{})
	for range 200 {
		r.churn(0, 30)
		var err error
		r, err = r.remount()
		require.NoError(t, err)
	}
	var known, truth float64
	for b, n := range r.wear.Counts() {
		known, truth = known+float64(n), truth+float64(r.chip.Erases(r.Physical(nand.Block(b))))
	}
	assert.InEpsilon(t, truth, known, 0.1)
}

func TestOutOfSparesTheDriveIsReadOnlyForGoodAndKeepsItsData(t *testing.T) {
	r := newRig(t, nand.Faults{FailureRate: 0.02, FactoryBad: 0.02})
	for r.write(r.random.IntN(testChunks)) == nil {
		require.Less(t, r.now, time.Hour)
	}
	assert.NoError(t, r.do(media.Request{Op: media.Flush}).Err)
	r, err := r.remount()
	require.NoError(t, err)
	assert.ErrorIs(t, r.write(0), media.ErrReadOnly)
	r.verify()
}

// tend sets the firmware's care of its data.
func (r *rig) tend(scrubAt float64, readLimit int, patrol media.Time) {
	r.cfg.ScrubAt, r.cfg.ReadLimit, r.cfg.Patrol = scrubAt, readLimit, patrol
	r.startPatrol(r.now, 1)
	for c := range testChunks {
		require.NoError(r.t, r.write(c))
	}
	r.churn(0, 0)
}

func TestThePatrolSavesFadingData(t *testing.T) {
	const month = 30 * 24 * time.Hour
	for _, patrol := range []media.Time{0, month} {
		r := newRig(t, nand.Faults{RetentionErrors: 3, Temperature: 30}) // a year adds about 11 errors to a sector
		r.tend(0.75, 0, patrol)
		r.now += 200 * month
		r.Next(r.now)
		r.chip.Settle(r.now)
		twin, err := r.remount()
		if patrol == 0 {
			assert.Error(t, err)
			continue
		}
		require.NoError(t, err)
		twin.verify()
		assert.Less(t, r.counters.Scrubs, uint64(200*testChunks/16/2), "not every corrected bit is a reason")
	}
}

func TestMuchReadDataMovesBeforeItIsDisturbed(t *testing.T) {
	for _, c := range []struct {
		scrubAt   float64
		readLimit int
		survives  bool
	}{{0, 0, false}, {0.75, 0, true}, {0, 1000, true}} {
		r := newRig(t, nand.Faults{DisturbErrors: 30})
		r.tend(c.scrubAt, c.readLimit, 0)
		var err error
		for i := 0; i < 20000 && err == nil; i++ {
			err = r.do(media.Request{Op: media.Read, Sectors: 1}).Err
		}
		assert.Equal(t, c.survives, err == nil, "%+v", c)
		assert.Equal(t, c.survives, r.counters.Scrubs > 0, "%+v", c)
		assert.True(t, c.survives || r.counters.Retries > 100, "retries put the loss off")
	}
}

// Retiring a block adds a journal entry between a page's tag being set and its own entry.
func TestAPageWhoseProgramFailedIsEitherCommittedOrRolledForward(t *testing.T) {
	r := newRig(t, nand.Faults{FailureRate: 0.1})
	for c, checked := 0, 0; checked < 3; c++ {
		moved := r.counters.GCPrograms
		require.NoError(t, r.write(c%64))
		if r.counters.GCPrograms > moved {
			r.commit(r.now, false)
			r.churn(0, 0)
			twin, err := r.remount()
			require.NoError(t, err)
			twin.verify()
			checked++
		}
		r.churn(0, 0)
	}
}

func TestFormatRefusesAUsedChip(t *testing.T) {
	r := newRig(t, nand.Faults{})
	_, _, err := Format(r.chip, r.cfg, r.now)
	assert.ErrorContains(t, err, "the chip is not new")
}
