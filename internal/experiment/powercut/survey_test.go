package powercut

import (
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/bench/result"
	"github.com/ssdsim/ssdsim/internal/device/host"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

// subjects are each a drive and its settings. The later ones break their promises.
var subjects = [][]string{
	append([]string{"hermes-d-4g"}, faulty...),
	{"p120-4g", "ftl.trim=true"},
	{"tlc-250g", "ftl.slc_cache=256KiB"},
	{"microsd-4g", "ftl.trim=true"},
	{"hermes-d-4g", "ftl.kind=hybrid", "nand.page_size=16k"},
	{"hermes-d-4g", "cache.ignore_flush=true"},
	{"hermes-d-4g", "ftl.protect_pairs=false"},
	{"microsd-4g", "ftl.protect_pairs=false"},
	{"p120-4g", "ftl.buffer_pages=16"},
}

// shortCampaign leaves some leaves of the oracle unwritten.
func shortCampaign(t *testing.T, subject []string, cuts int) *Campaign {
	t.Helper()
	c := campaign(t, subject[0], cuts, subject[1:]...)
	c.Precondition = run.Filled
	c.Workload.Spec.IOSize = 1 << 20
	c.Workload.Spec.Size = 3 << 20
	return c
}

func assertSameFindings(t *testing.T, whole, partial result.PowerCuts) {
	t.Helper()
	assert.Zero(t, whole.PartialChecks)
	partial.WholeChecks += partial.PartialChecks
	partial.PartialChecks = 0
	assert.Equal(t, whole, partial)
}

func TestBothChecksGiveOneResult(t *testing.T) { compareChecks(t, 6) }

func compareChecks(t *testing.T, cuts int) {
	t.Helper()
	partialChecks := 0
	for _, subject := range subjects {
		partial, whole := shortCampaign(t, subject, cuts), shortCampaign(t, subject, cuts)
		partial.Again, whole.Again = 1, 1
		whole.WholeCheck = true
		r := carryOut(t, partial)
		assertSameFindings(t, carryOut(t, whole).PowerCuts, r.PowerCuts)
		assert.True(t, r.PartialChecks > 0 || r.Failed(), subject)
		partialChecks += r.PartialChecks
	}
	assert.Greater(t, partialChecks, cuts*len(subjects))
}

func TestTheCoresDoNotChooseTheCheck(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	want := carryOut(t, shortCampaign(t, subjects[0], 20))
	runtime.GOMAXPROCS(5)
	assert.Equal(t, want, carryOut(t, shortCampaign(t, subjects[0], 20)))
}

func TestEveryCampaignHasAWholeCheck(t *testing.T) {
	c := shortCampaign(t, []string{"hermes-d-4g"}, 3)
	c.Recheck = 0
	r := carryOut(t, c)
	assert.Equal(t, [2]int{1, 2}, [2]int{r.WholeChecks, r.PartialChecks})
}

func TestTheCheckIsWholeWhereTheSurveyProvesNothing(t *testing.T) {
	hermes := func(settings ...string) *Campaign {
		return shortCampaign(t, append([]string{"hermes-d-4g"}, settings...), 3)
	}
	with := func(change func(*Campaign)) *Campaign {
		c := hermes()
		change(c)
		return c
	}
	for why, c := range map[string]*Campaign{
		"a disk":                   shortCampaign(t, []string{"djsa-210"}, 3),
		"bit errors":               hermes("nand.base_errors=3e-4"),
		"an eager scrubber":        hermes("ftl.scrub_at=5%"),
		"heat":                     hermes("nand.temperature=125", "nand.retention_errors=1e-2"),
		"the read limit":           hermes("ftl.read_limit=10"),
		"the read limit of a slot": hermes("ftl.read_limit=10", "ftl.kind=hybrid"),
		"time without power":       with(func(c *Campaign) { c.OffFor = time.Second }),
		"cuts in a row":            with(func(c *Campaign) { c.InARow = true }),
		"other code":               with(func(c *Campaign) { c.Options.Wrap = func(b media.Backend) media.Backend { return b } }),
	} {
		r := carryOut(t, c)
		assert.Equal(t, [2]int{3, 0}, [2]int{r.WholeChecks, r.PartialChecks}, why)
	}
}

func TestAReplayIsCheckedWhole(t *testing.T) {
	c := Campaign{At: []media.Time{time.Second}}
	assert.True(t, c.readsAll(c.At[0]))
}

func TestWhatTheSurveySkipsWouldPass(t *testing.T) { holdSurveysAgainstReads(t, 12) }

// holdSurveysAgainstReads harms recovered drives at random. Whenever the survey is then sure, it reads the whole drive.
func holdSurveysAgainstReads(t *testing.T, cuts int) {
	t.Helper()
	random := rand.New(rand.NewPCG(1, 1))
	sure := map[bool]int{}
	for _, subject := range subjects {
		for _, s := range crashStates(t, shortCampaign(t, subject, cuts)) {
			if s.PowerOn() != nil {
				continue
			}
			harm(s, random)
			c := new(checker)
			c.reset(checkTerms{drive: s.Drive, oracle: s.oracle, received: s.received, allowed: new(AllowedErrors)})
			counters, now := s.Flash.Counters, s.Now()
			toRead, isSure := c.survey(s.View())
			require.True(t, counters == s.Flash.Counters && now == s.Now(), "a survey changes nothing")
			sure[isSure]++
			if isSure {
				requireOnlyTheseBehind(t, c, toRead)
			}
		}
	}
	assert.Greater(t, sure[true], 2*cuts)
	assert.Greater(t, sure[false], 2*cuts)
}

func crashStates(t *testing.T, c *Campaign) (states []*crashState) {
	t.Helper()
	_, err := c.validate(t.Context())
	require.NoError(t, err)
	require.NoError(t, c.prepare(t.Context()))
	points, err := c.choosePoints(t.Context(), c.newResult(""), c.Cuts, nil)
	require.NoError(t, err)
	cuts := make(chan pendingCut, len(points))
	require.NoError(t, c.forkAt(t.Context(), points, cuts))
	close(cuts)
	for cut := range cuts {
		s, err := cut()
		require.NoError(t, err)
		states = append(states, s)
	}
	return states
}

// harm does one thing, or nothing, that the firmware or the oracle does not hear of.
func harm(s *crashState, random *rand.Rand) {
	chip := s.Flash.Chip
	geometry := chip.Geometry()
	block := nand.Block(random.IntN(geometry.Blocks))
	page := geometry.Page(block, random.IntN(geometry.PagesPerBlock))
	write := host.Request{Op: media.Write, LBA: media.LBA(random.Uint64N(s.Sectors())), Sectors: 1, FUA: random.IntN(2) == 0}
	switch random.IntN(12) {
	case 0, 1:
		chip.Destroy(page)
	case 2:
		if !chip.Marked(block) {
			_, _ = chip.Erase(block, s.Now())
		}
	case 3:
		replacePage(chip, page, s.Now(), func(c *nand.Contents) { c.Labels[0] ^= 1 })
	case 4:
		replacePage(chip, page, s.Now(), func(c *nand.Contents) { c.Data[0] = c.Data[0].WithLost(0x10) })
	case 5: // data from nowhere
		write.Data.Stamp = media.Stamp(random.Uint32N(s.oracle.next + 1))
		_ = s.Do(&write)
	case 6:
		write.Data.Bytes = slices.Repeat([]byte{1}, media.SectorSize)
		_ = s.Do(&write)
	case 7: // a write that never arrives
		s.oracle.issue(&write)
		s.oracle.complete(&write, 0)
	case 8:
		_ = s.Do(&host.Request{Op: media.Trim, LBA: write.LBA / 64 * 64, Sectors: 64})
	}
}

// replacePage rewrites a block with one page changed.
func replacePage(chip *nand.Chip, changed nand.Page, at media.Time, change func(*nand.Contents)) {
	geometry := chip.Geometry()
	block := nand.Block(int(changed) / geometry.PagesPerBlock)
	pages := make([]nand.Reading, chip.NextPage(block))
	for i := range pages {
		chip.Read(geometry.Page(block, i), 0, 0, at, &pages[i])
	}
	if len(pages) == 0 {
		return
	}
	_, _ = chip.Erase(block, at)
	for i := range pages {
		if geometry.Page(block, i) == changed {
			change(&pages[i].Contents)
		}
		_, _ = chip.Program(geometry.Page(block, i), &pages[i].Contents, at)
	}
}

// requireOnlyTheseBehind reads every sector. All must pass, and just those of the spans may lack their last write.
func requireOnlyTheseBehind(t *testing.T, c *checker, spans []span) {
	t.Helper()
	var behind []media.LBA
	for _, l := range c.leaves() {
		require.NoError(t, c.checkSpan(l.lba, l.sectors))
		written := c.oracle.leaves[l.lba]
		for i := uint32(0); written != nil && i < l.sectors; i++ {
			_, stamp := header(c.data[i*media.SectorSize:])
			if h := &written.sectors[i]; h.versionOf(stamp) != h.issued {
				behind = append(behind, l.lba+media.LBA(i))
			}
		}
	}
	require.Empty(t, c.lost)
	require.Empty(t, c.findings)
	require.Equal(t, spansOf(behind), spans)
}
