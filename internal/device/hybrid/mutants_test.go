//go:build long

package hybrid

import (
	"os/exec"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/ssdsim/ssdsim/internal/base/mutant"
)

// mutants takes the numbered rules of docs/hybrid.md out of the firmware, one part at a time.
// Each names the scenario that must then fail.
var mutants = []struct {
	rule                 int
	name, scenario       string
	file, right, mistake string
}{
	{1, "a flush does not wait", "TestAFlushedWriteIsFoundInItsLog",
		"logwriter.go", "max(at, w.flash.workDone, w.flash.commitDone)", "max(at, w.flash.commitDone)"},
	{1, "a mount does not read the logs", "TestAFlushedWriteIsFoundInItsLog",
		"mount.go", "log.rescued == nil", "true"},
	{2, "an upper page overtakes the backup", "TestAnUpperPageWaitsForABackupOnAnotherDie",
		"logwriter.go", "at = w.backups.protect(", "w.backups.protect("},
	{2, "a partial merge makes no backups", "TestACutInAPartialMergeLosesNothing",
		"merge.go", "if intoLog {", "if intoLog && false {"},
	{3, "a log is not erased", "TestASlotWhoseEraseWasTornIsErasedAgain",
		"logwriter.go", "w.flash.erase(s, at)", "if !w.flash.raw.Read(w.address(s, 0), at).Blank { w.flash.erase(s, at) }"},
	{3, "no commit names a new log", "TestAFlushedWriteIsFoundInItsLog",
		"logwriter.go", "at = w.journal.commit(at)", ""},
	{4, "a commit overtakes a merge", "TestACutAmongCommitsAndCheckpointsLosesNothing",
		"journal.go", "max(at, j.flash.workDone, j.flash.commitDone)", "max(at, j.flash.commitDone)"},
	{5, "an erase overtakes the commit", "TestASlotOutlastsTheCommitThatFreesIt",
		"flash.go", "at = max(at, f.commitDone)", ""},
	{6, "a trim does not commit", "TestAFlushedTrimStaysTrimmed",
		"hostwrite.go", "if unmapped {", "if false {"},
	{7, "a first copy counts by itself", "TestACutAmongCommitsAndCheckpointsLosesNothing",
		"replay.go", "if blank && n > 0 {", "if blank && r.raw.Read(r.journalPage(r.from, n, 0), 0).Blank {"},
	{7, "the copies are programmed side by side", "TestACutAmongCommitsAndCheckpointsLosesNothing",
		"journal.go", "for whichCopy := range journalCopies {", "start := at; for whichCopy := range journalCopies { at = start"},
	{8, "the root overtakes its checkpoint", "TestACutAmongCommitsAndCheckpointsLosesNothing",
		"journal.go", "at = j.writeCommit(fresh, j.flash.workDone)", "j.writeCommit(fresh, j.flash.workDone)"},
	{9, "a mount does not commit what it found", "TestAFlushedWriteIsFoundInItsLog",
		"mount.go", "r.now = r.journal.commit(r.now)", ""},
	{9, "the journal is continued after a cut", "TestACutAmongCommitsAndCheckpointsLosesNothing",
		"mount.go", "r.rescueLogs(replay.faded)", "r.rescueLogs(replay.faded); for n := r.journalPages - 1; r.journal.current.slots != nil && " +
			"r.raw.Read(r.journalPage(r.journal.current, n, 0), 0).Blank; n-- { r.journal.pagesLeft++ }"},
	{10, "no room is made for a checkpoint", "TestCutsInARowLoseNothing",
		"journal.go", "if j.pool.free() <= j.metadataSlots {", "if false {"},
	{11, "a lost sector is copied as good", "TestALostSectorStaysAnErrorThroughMergesUntilItIsRewritten",
		"pagereader.go", "r.raw.ECC.MarkLost(p, i)", ""},
	{11, "a page without a tag is dropped", "TestAnIdleDriveCommitsSoThatALostPageIsAnError",
		"logscan.go", "rescued[own] = lost", "_ = own"},
	{12, "an idle drive does not commit", "TestAnIdleDriveCommitsSoThatALostPageIsAnError",
		"idle.go", "\tf.writer.settle(at)", ""},
	{12, "tags prove no flush", "TestALaterTagProvesThatAPageWasFlushed",
		"logwriter.go", ", flushed: log.flushed}", "}"},
	{12, "a tag overtakes its flush", "TestATagDoesNotClaimAFlushThatHasNotEnded",
		"logwriter.go", "at = max(at, w.flushDone)", ""},
	{12, "any page may be torn", "TestALaterPageInItsBlockProvesThatAPageWasFinished",
		"logscan.go", " && s.mayBeTorn(log, at)", ""},
	{12, "a finished upper page proves nothing", "TestAFinishedUpperPageProvesThatItsLowerPageWasNotTorn",
		"logscan.go", " && !s.wasFinished(log, lastAt)", ""},
	{12, "a faded chip gets the benefit of the doubt", "TestAFadedDriveDoubtsItsLastPage",
		"logscan.go", " && !log.faded", ""},
	{13, "a lost commit ends the journal", "TestWorseDamageIsAnErrorAndNeverAnOlderDrive",
		"replay.go", `fmt.Errorf("both copies of commit %d are unreadable", n)`, "nil"},
	{13, "a damaged record is not rewritten", "TestAMountRewritesARecordThatHasLostAPage",
		"mount.go", " || replay.damaged", ""},
	{14, "cold units stay where they are", "TestStaticLevellingBringsColdSlotsIntoUse",
		"logwriter.go", "w.merger.level(at)", ""},
	{14, "erase counts are not journalled", "TestEraseCountsSurviveCuts",
		"wear.go", "w.changes.add(changeErases, uint32(s), count)", ""},
	{14, "read counts are not journalled", "TestReadsAddUpOverBootsUntilTheUnitIsRewritten",
		"wear.go", "w.changes.add(changeReads, uint32(s), count)", ""},
}

func TestEachRuleHasAScenarioThatFailsWithoutIt(t *testing.T) {
	for _, m := range mutants {
		t.Run(m.name, func(t *testing.T) {
			t.Parallel()
			overlay := mutant.Overlay(t, ".", mutant.Edit{File: m.file, Right: m.right, Mistake: m.mistake})

			// The build is most of the time, and is quicker without optimisation.
			command := exec.CommandContext(t.Context(), "go", "test", "-vet=off", "-gcflags=-N -l", "-failfast", "-overlay", overlay, "-run", "^"+m.scenario+"$")
			out, _ := command.CombinedOutput()
			assert.Contains(t, string(out), "--- FAIL: "+m.scenario)
		})
	}
}

func TestEveryNumberedRuleHasAMutant(t *testing.T) {
	documented := mutant.DocumentedRules(t, "../../../docs/hybrid.md")
	mutated := map[int]bool{}
	for _, m := range mutants {
		mutated[m.rule] = true
	}
	assert.Equal(t, documented, mutated)
}
