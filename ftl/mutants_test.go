//go:build long

package ftl

import (
	"os/exec"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/ssdsim/ssdsim/internal/base/mutant"
)

const raw = "../internal/device/rawflash/"

// mutants takes the numbered rules of docs/design.md out of the firmware, one part at a time.
// Each names the scenario that must then fail.
var mutants = []struct {
	rule                 int
	name, scenario       string
	file, right, mistake string
}{
	{1, "a flush does not pad", "TestAFlushedWriteIsRolledForwardWithoutACommit",
		"hostwrite.go", "w.frontiers.padHostPages(at)", ""},
	{1, "a flush does not wait", "TestAFlushedWriteIsRolledForwardWithoutACommit",
		"hostwrite.go", "done := max(at, w.frontiers.hostEnd.programs)", "done := at"},
	{1, "a flush pads only as far as MLC needs", "TestACutOnAWordLineLosesNothing",
		"frontier.go", "s.geo.Partner(i) >= b.next", "s.geo.Partner(i) >= b.next && i == b.next-1"},
	{2, "a commit names unsafe pages", "TestACutDuringCollectionLosesNothing",
		"frontier.go", "end = min(end, position)", "_ = position"},
	{2, "a commit overtakes the collector", "TestAVictimOutlastsItsCopiesAndTheirCommit",
		"frontier.go", "max(s.collectorEnd.programs, s.collectorEnd.erases)", "host"},
	{3, "an erase overtakes the commit", "TestAVictimOutlastsItsCopiesAndTheirCommit",
		"flash.go", "max(at, f.log.commitDone)", "at"},
	{3, "a commit frees blocks that it does not cover", "TestACutDuringCollectionLosesNothing",
		"blockpool.go", " && p.emptied[n].since <= end", ""},
	{4, "a mount does not roll forward", "TestAFlushedWriteIsRolledForwardWithoutACommit",
		"rollforward.go", "return kept, nil", "return nil, nil"},
	{4, "a mount rolls forward by block", "TestAFlushedWriteIsRolledForwardWithoutACommit",
		"rollforward.go", "return kept, nil", "return slices.SortedFunc(slices.Values(kept), func(a, b scannedPage) int { return int(a.address) - int(b.address) }), nil"},
	{4, "a mount rolls committed pages forward", "TestAFlushedTrimStaysTrimmed",
		"rollforward.go", "p.isHost && s.isAfterCommit(&p)", "p.isHost"},
	{4, "a flush after a trim does not commit", "TestAFlushedTrimStaysTrimmed",
		"hostwrite.go", "w.lastTrim = w.log.end()", ""},
	{4, "a block that a relocation opened is not scanned", "TestAFlushedWriteIsFoundBehindRelocatedPages",
		"rollforward.go", "if p.serial == s.last.nextSerial {", "if false {"},
	{5, "a torn page is not copied", "TestAFlushedWriteIsRolledForwardWithoutACommit",
		"mount.go", "if p.mayBeTorn {", "if false {"},
	{5, "the partner of a torn page is trusted", "TestAFlushedWriteIsRolledForwardWithoutACommit",
		"rollforward.go", "case s.geo.SharesCells(i, last+1):", "case false:"},
	{5, "only one page of a torn word line is distrusted", "TestATornPageThatLooksBlankMayHaveDestroyedAnyOfItsWordLine",
		"rollforward.go", "case s.geo.SharesCells(i, last+1):", "case s.geo.Partner(last+1) == i:"},
	{5, "a block that looks blank is not erased", "TestABlockWhoseEraseWasTornIsErasedAgain",
		"frontier.go", "erased := s.flash.eraseAs(block, b.isSLC, at)", "erased := at; if !s.flash.raw.Read(s.pageAt(block, 0), at).Blank { erased = s.flash.erase(block, at) }"},
	{6, "a first copy counts by itself", "TestACutWhileTheJournalMovesOnLosesNothing",
		"replay.go", "if p.Blank || isLeftOver {", "if p.Blank && whichCopy == 1 { continue }; if p.Blank || isLeftOver {"},
	{6, "the copies are programmed side by side", "TestACutWhileTheJournalMovesOnLosesNothing",
		"journal.go", "for whichCopy := range 2 {", "start := at; for whichCopy := range 2 { at = start"},
	{6, "only the second copy is read", "TestLosingAnyOnePageOfMetadataLosesNothing",
		"replay.go", "[...]int{1, 0}", "[...]int{1}"},
	{7, "the journal stays in its pair after a cut", "TestATornCommitIsNeverAppendedTo",
		"replay.go", "if commits == 0 {\n", "if commits == 0 { j.pair = max(j.pair-1, 0)\n"},
	{7, "the journal's next pair is not erased", "TestACutWhileTheJournalMovesOnLosesNothing",
		"journal.go", "if j.page > 0 {", "if j.page > 0 || j.pair > 0 {"},
	{7, "the root does not count the pairs", "TestWorseDamageIsAnErrorAndNeverAnOlderDrive",
		"journal.go", "j.root.header.Pairs = uint32(j.pair + 1)", ""},
	{8, "there is no fallback within a block", "TestAMountFallsBackOnTheRootBeforeAnUnfinishedOne",
		raw + "rootsearch.go", "if !s.isBlank(b, pages[len(pages)-1]) {", "if true {"},
	{8, "the old root is erased first", "TestAMountFallsBackOnTheRootBeforeAnUnfinishedOne",
		raw + "root.go", "table.AddErases(old, r.CyclesPerErase)", "at, _ = r.eraseSpare(old, at)"},
	{8, "the fallback goes too far", "TestWorseDamageIsAnErrorAndNeverAnOlderDrive",
		raw + "rootsearch.go", "if !s.isBlank(b, pages[len(pages)-1]) {", "if s.read(b, pages, s.rootArea) != nil {"},
	{9, "there is no fence after a root", "TestAWriteToASpareWaitsForTheRootThatNamesIt",
		raw + "root.go", "r.Fence = done", ""},
	{9, "there is no fence after the old root's erase", "TestAnOldRootIsGoneBeforeAnythingDependsOnTheNewOne",
		raw + "root.go", "at, err = r.eraseSpare(old, at)", "_, err = r.eraseSpare(old, at)"},
	{9, "there is no fence after a checkpoint", "TestAWriteIsNotAcknowledgedBeforeTheNewJournalNamesItsBlock",
		"journal.go", "j.log.commitDone = j.root.write(at)", "fence := j.root.raw.Fence; j.log.commitDone = j.root.write(at); j.root.raw.Fence = fence"},
	{9, "there is no fence after the in-use mark", "TestAShutdownAndTheStartAfterItMayBeCut",
		"shutdown.go", "raw.Fence = max(raw.Fence, marked)", "_, _ = raw, marked"},
	{9, "programs ignore the fence", "TestAShutdownAndTheStartAfterItMayBeCut",
		raw + "array.go", "c, max(at, a.Fence))", "c, at)"},
	{10, "a failed block is retired before its copy is finished", "TestACutWhileAFailedBlockIsRetiredLosesNothing",
		raw + "replace.go", "return a.Root.Write(at)", "done, err := a.Root.Write(0); return max(at, done), err"},
	{10, "a failed block is not copied", "TestEveryProgramAndEraseMayFailAndItsSpareToo",
		raw + "replace.go", "if p.Blank {", "if true {"},
	{11, "the in-use mark is not read", "TestAShutdownAndTheStartAfterItMayBeCut",
		"replay.go", " && r.read(0, index).Blank", ""},
	{11, "idle work writes no in-use mark", "TestIdleWorkAfterAShutdownMarksTheDriveInUse",
		"background.go", "b.journal.markInUse(at)", ""},
	{11, "a shutdown leaves no open blocks", "TestABootThatEndsInGoodOrderCostsUnderTwoErases",
		"shutdown.go", "commit(commitShutdown, at)", "commit(commitAll, at)"},
	{12, "the CRC is not checked", "TestAMiscorrectedSectorIsAnError",
		raw + "codeword.go", "verdict{want == got, symbols}", "verdict{want == got || true, symbols}"},
	{12, "a failed read is not concealed", "TestAFailedReadGivesNothingAway",
		raw + "decode.go", "out.conceal(sectorRange(first, n))", ""},
	{13, "a lost sector is moved as good", "TestAMoveKeepsTheSectorsOfAPageThatCanBeRead",
		"relocate.go", "r.raw.ECC.MarkLost(read, i)", ""},
	{13, "a chunk without a tag is moved as zeros", "TestCollectionKeepsAnUnreadableSectorAnErrorUntilItIsRewritten",
		"relocate.go", "(*media.Chunk)(nil).WithLost(rawflash.AllOfChunk)", "nil"},
	{14, "an idle drive does not commit", "TestAnIdleDriveCommitsSoThatALostPageIsAnError",
		"idle.go", "if f.log.changed || f.journal.wantCheckpoint {", "if false {"},
	{14, "a shutdown does not commit", "TestAShutdownCommitsSoThatALostPageIsAnError",
		"shutdown.go", "f.journal.commit(commitShutdown, at)", ""},
	{14, "tags prove no flush", "TestALaterPageInAnotherBlockProvesThatAPageWasFlushed",
		"rollforward.go", "s.flushedBelow = max(s.flushedBelow, flushedBelow)", "_ = flushedBelow"},
	{14, "any page may be torn", "TestALaterPageInItsBlockProvesThatAPageWasFinished",
		"rollforward.go", " && p.mayBeTorn && !s.faded", " && !s.faded"},
	{14, "a finished upper page proves nothing", "TestAFinishedUpperPageProvesThatItsLowerPageWasNotTorn",
		"rollforward.go", "!s.wasFinished(&pages[last])", "true"},
	{14, "a faded chip gets the benefit of the doubt", "TestOnlyAFadedDriveDoubtsItsLastPage",
		"rollforward.go", " && !s.faded && !wasFlushed", " && !wasFlushed"},
	{15, "a lost journal page ends the journal", "TestWorseDamageIsAnErrorAndNeverAnOlderDrive",
		"replay.go", `fmt.Errorf("both copies of page %d are unreadable", number)`, "nil"},
	{15, "a damaged checkpoint is not rewritten", "TestLostRedundancyIsRestored",
		"checkpoint.go", "r.Damaged()", "false"},
	{15, "a damaged root is not rewritten", "TestLostRedundancyIsRestored",
		raw + "rootsearch.go", "if !search.newest.healthy {", "if false {"},
	{15, "a journal with one copy is not rewritten", "TestLostRedundancyIsRestored",
		"replay.go", "whichCopy == 0 || ", ""},
	{15, "a copy of a lost journal page ends the journal", "TestAJournalBlockMayFailAfterItHasLostAPage",
		"replay.go", " && p.Kind() != rawflash.KindUnknown", ""},
	{15, "a drive that is not written keeps its damaged records", "TestLostRedundancyIsRestoredWithoutAWrite",
		"shutdown.go", " || f.journal.wantCheckpoint", ""},
	{16, "spares are not levelled", "TestTheFirmwaresOwnBlocksAreLevelledWithTheRest",
		"rotate.go", "at = j.levelSpares(fresh, at)", ""},
	{16, "a spare never takes the place of a full block", "TestASpareThatIsFarAheadTakesOverAFullBlock",
		"spares.go", "!f.hasSpareBeyond(mean+gap)", "f.hasSpareBeyond(0)"},
	{10, "the root does not wait for the copy in a spare", "TestACutWhileASpareTakesOverAFullBlockLosesNothing",
		"rotate.go", "at = j.levelSpares(fresh, at)", "j.levelSpares(fresh, at)"},
	{16, "erase counts are not journalled", "TestEraseCountsSurviveCuts",
		"wear.go", "w.log.add(entryErase, uint32(b), w.eraseWord(b))", ""},
	{16, "read counts are not journalled", "TestReadsAddUpOverBoots",
		"wear.go", "w.log.add(entryReads, uint32(b), toLog(w.reads[b]))", "_ = toLog"},
	{16, "erases as pseudo-SLC are not counted", "TestTheWearOfTheCacheIsCountedAtItsShare",
		"wear.go", "cycles = uint32(whole)", "cycles, _ = 0, whole"},
	{16, "a mount forgets the parts of a cycle", "TestTheWearOfTheCacheIsCountedAtItsShare",
		"mount.go", "r.wear.scatterPartWear(r.serials.next + r.journal.pageNumber)", ""},
	{17, "the new journal leaves out the last pair", "TestWhatChangesBehindTheStepsOfACheckpointIsInTheNewJournal",
		"rotate.go", "j.switchRoot(w, lastPair,", "j.restart(); j.root.header.FirstPage = j.pageNumber; j.root.header.Pairs = 0; j.switchRoot(w, lastPair[:0],"},
	{17, "a checkpoint in steps ends without a commit", "TestACheckpointThatNamesUncommittedPagesWaitsForTheirCommit",
		"rotate.go", "j.commit(commitAll, at)", ""},
	{17, "the root overtakes the steps", "TestTheRootWaitsForTheLastStepOfACheckpoint",
		"rotate.go", "max(w.done, j.log.commitDone)", "j.log.commitDone"},
	{18, "a folded block is free without a commit", "TestAFoldedBlockOutlastsItsCopies",
		"slccache.go", "c.pool.close(b)", "c.pool.close(b); c.pool.releaseUpTo(c.pool.log.end())"},
	{19, "the flash does not say which blocks are pseudo-SLC", "TestAMountKnowsWhichBlocksAreInTheCache",
		"wear.go", "w.erases(b) | slcFlag", "w.erases(b)"},
	{19, "a mount takes pages of the cache to share cells", "TestOnlyTheLastPageOfABlockOfTheCacheMayBeTorn",
		"rollforward.go", "if s.hasCache {", "if false {"},
	{19, "a spare for a block of the cache is not pseudo-SLC", "TestASpareTakesThePlaceOfABlockOfTheCacheAsPseudoSLC",
		raw + "replace.go", "a.eraseFor(from, to, 1, at)", "a.Chip.Erase(to, max(at, a.Fence))"},
}

func TestEachRuleHasAScenarioThatFailsWithoutIt(t *testing.T) {
	for _, m := range mutants {
		t.Run(m.name, func(t *testing.T) {
			t.Parallel()
			overlay := mutant.Overlay(t, ".", mutant.Edit{File: m.file, Right: m.right, Mistake: m.mistake})
			command := exec.CommandContext(t.Context(), "go", "test", "-vet=off", "-tags", "long", "-overlay", overlay, "-run", "^"+m.scenario+"$")
			out, _ := command.CombinedOutput()
			assert.Contains(t, string(out), "--- FAIL: "+m.scenario)
		})
	}
}

func TestEveryNumberedRuleHasAMutant(t *testing.T) {
	documented := mutant.DocumentedRules(t, "../docs/design.md")
	mutated := map[int]bool{}
	for _, m := range mutants {
		mutated[m.rule] = true
	}
	assert.Equal(t, documented, mutated)
}
