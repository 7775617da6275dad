package powercut

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// Each mutant is the real firmware built with one of its rules taken out. That the campaign catches it
// shows both that the rule is needed and that the fault model is harsh enough to tell.
func TestBrokenFirmwaresAreCaught(t *testing.T) {
	for _, m := range []struct{ name, drive, file, rule, mistake, kind string }{
		{"trusts a page that was torn", "p120-4g", "mount.go", "if pages[i].suspect {", "if false {", Unreadable},
		{"skips tags when it rolls forward", "p120-4g", "mount.go", "position >= committed {", "position >= committed && end%8 != 7 {", DurableLost},
		{"does not journal trims", "p120-4g", "write.go", "f.journal.trimmed = f.journal.end()", "", DurableLost},
		{"commits exposed pages", "hermes-d-4g", "journal.go", "horizon = min(horizon, position)", "_ = position", Unreadable},
		{"erases before the commit", "p120-4g", "flash.go", "max(at, f.fence, f.journal.safeAt)", "max(at, f.fence)", ""},
		{"acknowledges a flush early", "hermes-d-4g", "write.go", "return max(at, f.host.done)", "return at", DurableLost},
	} {
		t.Run(m.name, func(t *testing.T) {
			t.Parallel()
			original, err := filepath.Abs(filepath.Join("..", "..", "ftl", m.file))
			require.NoError(t, err)
			source, err := os.ReadFile(original)
			require.NoError(t, err)
			require.Equal(t, 1, strings.Count(string(source), m.rule), "the rule has moved")

			mutant, overlay := filepath.Join(t.TempDir(), m.file), filepath.Join(t.TempDir(), "overlay.json")
			require.NoError(t, os.WriteFile(mutant, []byte(strings.Replace(string(source), m.rule, m.mistake, 1)), 0o600))
			replace, err := json.Marshal(map[string]any{"Replace": map[string]string{original: mutant}})
			require.NoError(t, err)
			require.NoError(t, os.WriteFile(overlay, replace, 0o600))

			out, err := exec.CommandContext(t.Context(), "go", "run", "-overlay", overlay, "./testdata/mutant", m.drive).CombinedOutput()
			require.NoError(t, err, "%s", out)
			assert.Regexp(t, `^map\[.*`+m.kind+`:`, string(out))
		})
	}
}
