//go:build long

package ftl

import (
	"os"
	"os/exec"
	"regexp"
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/internal/base/mutant"
)

// mutants takes the numbered rules of docs/design.md out of the firmware, one part at a time.
// Each names the scenario that must then fail.
var mutants = []struct {
	rule                 int
	name, scenario       string
	file, right, mistake string
}{
	{1, "a flush does not pad", "TestAFlushedWriteIsRolledForwardWithoutACommit",
		"write.go", "f.seal(&f.host, at)", ""},
	{1, "a flush does not wait", "TestAFlushedWriteIsRolledForwardWithoutACommit",
		"write.go", "done := max(at, f.host.done)", "done := at"},
	{2, "a commit names exposed pages", "TestACutDuringCollectionLosesNothing",
		"journal.go", "horizon = min(horizon, position)", "_ = position"},
	{2, "a commit overtakes the collector", "TestAVictimOutlastsItsCopiesAndTheirCommit",
		"journal.go", "f.collector.done, f.collector.erased, ", ""},
	{3, "an erase overtakes the commit", "TestAVictimOutlastsItsCopiesAndTheirCommit",
		"flash.go", "max(at, f.fence, f.journal.safeAt)", "max(at, f.fence)"},
	{3, "a commit frees blocks that it does not cover", "TestACutDuringCollectionLosesNothing",
		"journal.go", " && f.pending[n].position <= horizon", ""},
	{4, "a mount does not roll forward", "TestAFlushedWriteIsRolledForwardWithoutACommit",
		"tail.go", "return kept, nil", "return nil, nil"},
	{4, "a mount rolls forward by block", "TestAFlushedWriteIsRolledForwardWithoutACommit",
		"tail.go", "return kept, nil", "return slices.SortedFunc(slices.Values(kept), func(a, b tailPage) int { return int(a.address) - int(b.address) }), nil"},
	{4, "a mount rolls committed pages forward", "TestAFlushedTrimStaysTrimmed",
		"tail.go", " && p.serial >= s.last.nextSerial", ""},
	{4, "a flush after a trim does not commit", "TestAFlushedTrimStaysTrimmed",
		"write.go", "f.journal.trimmed = f.journal.end()", ""},
	{5, "a torn page is not copied", "TestAFlushedWriteIsRolledForwardWithoutACommit",
		"mount.go", "if pages[i].inReach {", "if false {"},
	{5, "the partner of a torn page is trusted", "TestAFlushedWriteIsRolledForwardWithoutACommit",
		"tail.go", "case last + 1:", "case -2:"},
	{5, "a block that looks blank is not erased", "TestABlockWhoseEraseWasTornIsErasedAgain",
		"frontier.go", "fr.erased = max(fr.erased, f.erase(b, at))", "if !f.readPage(f.geo.Page(b, 0), at).Blank { fr.erased = max(fr.erased, f.erase(b, at)) }"},
	{6, "a first copy counts by itself", "TestACutWhileTheJournalMovesOnLosesNothing",
		"replay.go", "if p.Blank || p.bad == 0 &&", "if p.Blank && i == 1 { continue }; if p.Blank || p.bad == 0 &&"},
	{6, "the copies are programmed side by side", "TestACutWhileTheJournalMovesOnLosesNothing",
		"journal.go", "for _, b := range pair {", "start := at; for _, b := range pair { at = start"},
	{6, "only the second copy is read", "TestLosingAnyOnePageOfMetadataLosesNothing",
		"replay.go", "i >= 0; i--", "i >= 1; i--"},
	{7, "the journal stays in its pair after a cut", "TestATornCommitIsNeverAppendedTo",
		"replay.go", "if commits == 0 {\n", "if commits == 0 { j.pair = max(j.pair-1, 0)\n"},
	{7, "the journal's next pair is not erased", "TestACutWhileTheJournalMovesOnLosesNothing",
		"journal.go", "if f.journal.page > 0 {", "if f.journal.page > 0 || f.journal.pair > 0 {"},
	{7, "the root does not count the pairs", "TestWorseDamageIsAnErrorAndNeverAnOlderDrive",
		"journal.go", "f.root.Pairs = uint32(j.pair + 1)", ""},
	{8, "there is no fallback within a block", "TestAMountFallsBackOnTheRootBeforeAnUnfinishedOne",
		"rootsearch.go", "if !s.readPage(b, pages[len(pages)-1], 1).Blank {", "if true {"},
	{8, "the old root is erased first", "TestAMountFallsBackOnTheRootBeforeAnUnfinishedOne",
		"root.go", "f.table.AddErases(old, f.cycles)", "at, _ = f.eraseSpare(old, at)"},
	{8, "the fallback goes too far", "TestWorseDamageIsAnErrorAndNeverAnOlderDrive",
		"rootsearch.go", "if !s.readPage(b, pages[len(pages)-1], 1).Blank {", "if s.read(b, pages, s.f.window) != nil {"},
	{9, "there is no fence after a root", "TestAWriteToASpareWaitsForTheRootThatNamesIt",
		"root.go", "\t\t\tf.fence = at\n", ""},
	{9, "there is no fence after the old root's erase", "TestAnOldRootIsGoneBeforeAnythingDependsOnTheNewOne",
		"root.go", "at, err = f.eraseSpare(old, at)", "_, err = f.eraseSpare(old, at)"},
	{9, "there is no fence after a checkpoint", "TestAWriteIsNotAcknowledgedBeforeTheNewJournalNamesItsBlock",
		"journal.go", "j.safeAt = f.writeRoot(at)", "fence := f.fence; j.safeAt = f.writeRoot(at); f.fence = fence"},
	{9, "there is no fence after the in-use mark", "TestAShutdownAndTheStartAfterItMayBeCut",
		"shutdown.go", "f.fence = max(f.fence, marked)", "_ = marked"},
	{9, "programs ignore the fence", "TestAShutdownAndTheStartAfterItMayBeCut",
		"flash.go", "c, max(at, f.fence))", "c, at)"},
	{10, "a failed block is retired before its copy is finished", "TestACutWhileAFailedBlockIsRetiredLosesNothing",
		"flash.go", "return f.writeRoot(at)", "return max(at, f.writeRoot(0))"},
	{10, "a failed block is not copied", "TestEveryProgramAndEraseMayFailAndItsSpareToo",
		"flash.go", "if p.Blank {", "if true {"},
	{11, "the in-use mark is not read", "TestAShutdownAndTheStartAfterItMayBeCut",
		"replay.go", "r.last.shutDown = r.note(f.readPage(mark, r.at)).Blank", "_ = mark"},
	{11, "a shutdown leaves no open blocks", "TestABootThatEndsInGoodOrderCostsUnderTwoErases",
		"shutdown.go", "f.commitWith(at, commitShutdown)", "f.commitWith(at, commitAll)"},
	{12, "the CRC is not checked", "TestAMiscorrectedSectorIsAnError",
		"codeword.go", "verdict{want == got, symbols}", "verdict{want == got || true, symbols}"},
	{12, "a failed read is not concealed", "TestAFailedReadGivesNothingAway",
		"reader.go", "out.conceal(uint32(1<<n-1) << first)", ""},
	{13, "a lost sector is moved as good", "TestAMoveKeepsTheSectorsOfAPageThatCanBeRead",
		"relocate.go", "f.markLost(read, i)", ""},
	{13, "a chunk without a tag is moved as zeros", "TestCollectionKeepsAnUnreadableSectorAnErrorUntilItIsRewritten",
		"relocate.go", "(*media.Chunk)(nil).WithLost(0xff)", "nil"},
	{14, "an idle drive does not commit", "TestAnIdleDriveCommitsSoThatALostPageIsAnError",
		"idle.go", "if f.journal.changed {", "if false {"},
	{14, "a shutdown does not commit", "TestAShutdownCommitsSoThatALostPageIsAnError",
		"shutdown.go", "f.commitWith(at, commitShutdown)", ""},
	{14, "tags prove no flush", "TestALaterPageInAnotherBlockProvesThatAPageWasFlushed",
		"tail.go", "s.flushed = max(s.flushed, flushed)", "_ = flushed"},
	{14, "any page may be torn", "TestALaterPageInItsBlockProvesThatAPageWasFinished",
		"tail.go", " && p.inReach && !s.faded", " && !s.faded"},
	{14, "a solid upper page proves nothing", "TestASolidUpperPageProvesThatItsLowerPageWasNotTorn",
		"tail.go", "p.bad == 0 || !s.isSolid(&b.pages[last])", "true"},
	{14, "a faded chip gets the benefit of the doubt", "TestOnlyAFadedDriveDoubtsItsLastPage",
		"tail.go", " && !s.faded && !wasFlushed", " && !wasFlushed"},
	{15, "a lost journal page ends the journal", "TestWorseDamageIsAnErrorAndNeverAnOlderDrive",
		"replay.go", `fmt.Errorf("both copies of page %d are unreadable", number)`, "nil"},
	{15, "a damaged checkpoint is not rewritten", "TestLostRedundancyIsRestored",
		"checkpoint.go", "r.missing > 0 || r.tired", "false"},
	{15, "a damaged root is not rewritten", "TestLostRedundancyIsRestored",
		"rootsearch.go", "if !s.newest.healthy {", "if false {"},
	{15, "a journal with one copy is not rewritten", "TestLostRedundancyIsRestored",
		"replay.go", " || i == 0", ""},
	{16, "spares are not levelled", "TestTheFirmwaresOwnBlocksAreLevelledWithTheRest",
		"checkpoint.go", "f.levelSpares(f.root.metadata[f.checkpoint:])", ""},
	{16, "erase counts are not journalled", "TestEraseCountsSurviveCuts",
		"flash.go", "f.journal.add(entryErase, uint32(b), n)", ""},
	{16, "read counts are not journalled", "TestReadsAddUpOverBoots",
		"readcount.go", "f.journal.add(entryReads, uint32(b), count)", ""},
}

func TestEachRuleHasAScenarioThatFailsWithoutIt(t *testing.T) {
	for _, m := range mutants {
		t.Run(m.name, func(t *testing.T) {
			t.Parallel()
			overlay := mutant.Overlay(t, ".", mutant.Edit{File: m.file, Right: m.right, Mistake: m.mistake})
			command := exec.CommandContext(t.Context(), "go", "test", "-vet=off", "-overlay", overlay, "-run", "^"+m.scenario+"$")
			out, _ := command.CombinedOutput()
			assert.Contains(t, string(out), "--- FAIL: "+m.scenario)
		})
	}
}

func TestEveryNumberedRuleHasAMutant(t *testing.T) {
	design, err := os.ReadFile("../docs/design.md")
	require.NoError(t, err)
	documented, mutated := map[string]bool{}, map[string]bool{}
	for _, match := range regexp.MustCompile(`(?m)^(\d+)\. \*\*`).FindAllSubmatch(design, -1) {
		documented[string(match[1])] = true
	}
	for _, m := range mutants {
		mutated[strconv.Itoa(m.rule)] = true
	}
	assert.Equal(t, documented, mutated)
}
