package validate

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
)

// The outside measurements, which are not part of the project.
const (
	traceSamples = "disks"
	rateSamples  = "flashbench.csv"
)

// samplePath returns where outside measurements are looked for, or "" if the user has given no samples.
func samplePath(name string) string {
	samples := os.Getenv("SSDSIM_SAMPLES")
	if samples == "" {
		return ""
	}
	return filepath.Join(samples, "measured", name)
}

// hasSample also counts one that cannot be read, so that the user learns why.
func hasSample(name string) bool {
	_, err := os.Stat(samplePath(name))
	return !errors.Is(err, fs.ErrNotExist)
}

// leftOut returns a note on the rows that a subject lacks for want of outside measurements, or "".
func leftOut(s *Subject) string {
	const need = " are left out: they need $SSDSIM_SAMPLES/measured/"
	switch {
	case s.optional && !hasSample(traceSamples):
		return "The disks' replays of measured traces" + need + traceSamples + "."
	case cardNamed(s.realName()) != nil && !hasSample(rateSamples):
		return "Most rows of the cards, and all their predicted ones," + need + rateSamples + "."
	}
	return ""
}
