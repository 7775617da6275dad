//go:build long

package powercut

import (
	"os/exec"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/internal/base/mutant"
)

// Each mutant is the real firmware built with one of its rules taken out. That the campaign catches it
// shows both that the rule is needed and that the fault model is harsh enough to tell.
func TestBrokenFirmwaresAreCaught(t *testing.T) {
	for _, m := range []struct{ name, drive, file, rule, mistake, kind string }{
		{"trusts a page that was torn", "p120-4g", "mount.go", "if p.mayBeTorn {", "if false {", Unreadable},
		{"skips tags when it rolls forward", "p120-4g", "rollforward.go", "return kept, nil", "return slices.DeleteFunc(kept, func(p scannedPage) bool { return p.serial%8 == 7 }), nil", DurableLost},
		{"does not journal trims", "p120-4g", "hostwrite.go", "w.lastTrim = w.log.end()", "", DurableLost},
		{"commits unsafe pages", "hermes-d-4g", "frontier.go", "end = min(end, position)", "_ = position", Unreadable},
		{"erases before the commit", "p120-4g", "flash.go", "max(at, f.log.commitDone)", "at", ""},
		{"frees a folded block before the commit", "tlc-250g", "slccache.go", "c.pool.close(b)", "c.pool.close(b); c.pool.releaseUpTo(c.pool.log.end())", ""},
		{"acknowledges a flush early", "hermes-d-4g", "hostwrite.go", "done := max(at, w.frontiers.hostEnd.programs)", "done := at", DurableLost},
	} {
		t.Run(m.name, func(t *testing.T) {
			t.Parallel()
			overlay := mutant.Overlay(t, "../../../ftl", mutant.Edit{File: m.file, Right: m.rule, Mistake: m.mistake})
			out, err := exec.CommandContext(t.Context(), "go", "run", "-overlay", overlay, "./testdata/mutant", m.drive).CombinedOutput()
			require.NoError(t, err, "%s", out)
			assert.Regexp(t, `^map\[.*`+m.kind+`:`, string(out))
		})
	}
}
