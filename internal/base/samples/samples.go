// Package samples lets tests reach reference files that are not part of the project.
package samples

import (
	"os"
	"path/filepath"
	"testing"
)

// Path returns the place of a sample under $SSDSIM_SAMPLES, or ends the test through [Missing].
func Path(t testing.TB, name string) string {
	t.Helper()
	dir := os.Getenv("SSDSIM_SAMPLES")
	if dir == "" {
		Missing(t, "SSDSIM_SAMPLES is not set, so "+name+" is out of reach")
	}
	path := filepath.Join(dir, filepath.FromSlash(name))
	if _, err := os.Stat(path); err != nil {
		Missing(t, err.Error())
	}
	return path
}

// Missing skips the test on a user's machine and fails it in CI.
func Missing(t testing.TB, reason string) {
	t.Helper()
	if os.Getenv("CI") != "" {
		t.Fatal(reason)
	}
	t.Skip(reason)
}
