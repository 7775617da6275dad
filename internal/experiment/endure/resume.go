package endure

import (
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/internal/input/trace"
)

// A life's state is its record as JSON and an image of the drive, under a name that is a hash of the
// question and of this very program. It is a cache: whatever is missing or damaged is simulated again.

// KeepsState reports whether an interrupted run can be resumed. An accelerated one takes seconds, and starts over.
func (s *Study) KeepsState() bool { return s.Exact && s.StateDir != "" }

func (l *life) statePath(suffix string) string {
	question := *l.Study
	question.Seed, question.Seeds = l.seed, 0 // a life is the same alone as among others

	// The addresses of these differ from run to run.
	question.Profile, question.drive = nil, nil
	question.Progress, question.Estimates = nil, nil
	question.load = nil
	question.Image, question.origin = nil, nil
	h := sha256.New()
	fmt.Fprintf(h, "%s%+v", l.Profile.TOML(), question)
	if l.Image != nil {
		fmt.Fprint(h, l.Image.Fingerprint())
	}
	program, _ := os.Executable()
	for _, path := range append(trace.Files(l.Workload.Trace), program) {
		if info, err := os.Stat(path); err == nil {
			fmt.Fprint(h, info.Size(), info.ModTime().UnixNano())
		}
	}
	return filepath.Join(l.StateDir, fmt.Sprintf("endure-%x%s", h.Sum(nil)[:12], suffix))
}

// imagePath alternates, so that the image which the saved record names is never the one being written.
func (l *life) imagePath(stage int) string { return l.statePath(fmt.Sprintf("-%d.img", stage%2)) }

func (l *life) save() error {
	if !l.KeepsState() {
		return nil
	}
	text, err := json.Marshal(&l.record)
	if err == nil {
		err = os.MkdirAll(l.StateDir, 0o755)
	}
	if err == nil && !l.Ended {
		err = l.player.drive.Save(l.imagePath(l.Stage))
	}
	if err == nil {
		err = errors.Join(os.WriteFile(l.statePath(".new"), text, 0o644), os.Rename(l.statePath(".new"), l.statePath(".json")))
	}
	if err != nil {
		return fmt.Errorf("keeping the run's state (--state-dir chooses where; an empty one keeps none): %w", err)
	}
	return nil
}

// loadRecord reports whether there was a saved record to load.
func (l *life) loadRecord() bool {
	if !l.KeepsState() {
		return false
	}
	text, err := os.ReadFile(l.statePath(".json"))
	return err == nil && json.Unmarshal(text, &l.record) == nil
}

func (l *life) resume() bool {
	if !l.loadRecord() {
		return false
	}
	if l.Ended {
		return true
	}
	var err error
	l.player.drive, err = drive.Restore(l.imagePath(l.Stage))
	return err == nil
}

// forget removes the state of a life whose answer has been reached.
func (l *life) forget() {
	if l.KeepsState() {
		for _, path := range []string{l.statePath(".json"), l.imagePath(0), l.imagePath(1)} {
			_ = os.Remove(path) // not every one exists
		}
	}
}
