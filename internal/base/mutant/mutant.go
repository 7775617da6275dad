// Package mutant lets a test build the product with a mistake in it, to prove that a checker can fail.
package mutant

import (
	"encoding/json"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// Edit replaces one piece of a source file.
type Edit struct {
	File    string
	Right   string // must occur exactly once
	Mistake string
}

// Overlay returns a file for the go command's -overlay flag. The edit's file is in dir, and stays as it is.
func Overlay(t *testing.T, dir string, e Edit) string {
	t.Helper()
	original, err := filepath.Abs(filepath.Join(dir, e.File))
	require.NoError(t, err)
	source, err := os.ReadFile(original)
	require.NoError(t, err)
	require.Equal(t, 1, strings.Count(string(source), e.Right), "%s must hold %q once", e.File, e.Right)

	edited := filepath.Join(t.TempDir(), filepath.Base(e.File))
	require.NoError(t, os.WriteFile(edited, []byte(strings.Replace(string(source), e.Right, e.Mistake, 1)), 0o600))
	replacements, err := json.Marshal(map[string]any{"Replace": map[string]string{original: edited}})
	require.NoError(t, err)
	overlay := filepath.Join(t.TempDir(), "overlay.json")
	require.NoError(t, os.WriteFile(overlay, replacements, 0o600))
	return overlay
}

// DocumentedRules returns the numbers of the rules in a page of the manual. A rule is a numbered item that begins in bold.
func DocumentedRules(t *testing.T, page string) map[int]bool {
	t.Helper()
	text, err := os.ReadFile(page)
	require.NoError(t, err)
	rules := map[int]bool{}
	for _, match := range regexp.MustCompile(`(?m)^(\d+)\. \*\*`).FindAllSubmatch(text, -1) {
		rule, err := strconv.Atoi(string(match[1]))
		require.NoError(t, err)
		rules[rule] = true
	}
	return rules
}
