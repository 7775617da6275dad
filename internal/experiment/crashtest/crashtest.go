// Package crashtest runs the user's program once, and then the user's check on what a power cut would have left.
//
// On the worst-case drive and under --fs posix, the recorded operations say which states are possible, and search.go
// goes through those. On any other drive the firmware decides, so cuts.go replays the requests and cuts the power.
package crashtest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/ssdsim/ssdsim/internal/bridge/fusefs"
	"github.com/ssdsim/ssdsim/internal/bridge/mount"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/input/workload"
)

// Posix is the FS that is a model of what file systems guarantee, and needs no drive.
const Posix = "posix"

// DefaultTimeout is that of one check.
const DefaultTimeout = time.Minute

// Test is a program, its check, and what to try them on. The commands are for sh -c.
type Test struct {
	Job                    run.Job // its workload is not used; under Posix its drive gives only the atomic size
	Setup, Workload, Check string

	FS       mount.Kind // its Type may be Posix
	Plain    bool       // make a plain image even if Check does not name it
	Cuts     int        // or powercut.All; 0 is the default
	Again    int        // cuts in each recovery, or powercut.All; 1 stands for a few
	Jobs     int
	Timeout  time.Duration          // of one check
	Keep     string                 // the folder for failures; if empty, a new one is made when needed
	Record   func(workload.Request) // if set, is given the workload's requests
	Warnings []string               // for the result

	scratch string
}

// IsPosix reports whether the test has no drive.
func (t *Test) IsPosix() bool { return t.FS.Type == Posix }

// mounts reports whether the test has one of the kernel's file systems.
func (t *Test) mounts() bool { return !t.IsPosix() && (t.FS.Type != "" || t.FS.Mkfs != "") }

// Run carries the test out. However it ends, it leaves only the failures that it keeps.
func (t *Test) Run(ctx context.Context) (result *Result, err error) {
	if t.IsPosix() {
		if err := fusefs.Available(); err != nil {
			return nil, fmt.Errorf("--fs posix: %w; `--drive worst-case` with $%s needs no FUSE", err, envNBD)
		}
	}
	if err := t.begin(); err != nil {
		return nil, err
	}
	defer t.end(&err)
	if t.Keep != "" { // now, so that a bad path does not come to light only after all the cuts
		if err := os.MkdirAll(t.Keep, 0o777); err != nil {
			return nil, fmt.Errorf("--keep: %w", err)
		}
	}
	rec, err := t.recordWorkload(ctx)
	if err != nil {
		return nil, err
	}
	defer rec.close()
	if err := t.checkUncut(ctx, rec); err != nil {
		return nil, err
	}
	result = newResult(rec.uncut, t.Job.Seed)
	result.describe(rec)
	result.Warnings = append(result.Warnings, t.Warnings...)
	if t.mounts() {
		result.FS = cmp.Or(t.FS.Type, "auto")
	}
	if rec.states != nil {
		err = t.searchStates(ctx, rec.states, result)
	} else {
		err = t.cutDrive(ctx, rec.replay, result)
	}
	if err != nil {
		return nil, err
	}
	return result, t.keep(result)
}

// recordWorkload runs the setup and the workload, and refuses a workload that leaves nothing to test.
func (t *Test) recordWorkload(ctx context.Context) (*recording, error) {
	prepare := t.prepareDrive
	if t.IsPosix() {
		prepare = t.prepareDirectory
	}
	base, err := prepare(ctx)
	if err != nil {
		return nil, err
	}
	rec, err := base.record(ctx, t, session{isWorkload: true, run: func(ctx context.Context, env *environment, stdout *os.File) error {
		return env.mustRun(ctx, "--run", t.Workload, stdout)
	}})
	if err != nil {
		return nil, err
	}
	if rec.idleBecause != "" {
		rec.close()
		return nil, fmt.Errorf("--run %s, so a pass would mean nothing", rec.idleBecause)
	}
	return rec, nil
}

// checkUncut refuses a check that fails after an orderly shutdown, since it would blame every cut.
func (t *Test) checkUncut(ctx context.Context, rec *recording) error {
	o, err := t.runCheck(ctx, rec.uncut, rec.output)
	if err != nil {
		return err
	}
	if o.kind != "" {
		return withLog(fmt.Errorf("--check fails even without a power cut: %s", o.detail), o.log)
	}
	return nil
}

// begin refuses what cannot work here, and makes the scratch folder.
func (t *Test) begin() (err error) {
	if runtime.GOOS == "windows" {
		return errors.New("running a program needs a Unix system, for sh and process groups")
	}
	if t.mounts() {
		if err := t.FS.Available(); err != nil {
			return fmt.Errorf("--fs: %w; `--fs posix`, $%s and $%s work without it", err, envNBD, envImage)
		}
	}
	t.Jobs = cmp.Or(t.Jobs, runtime.GOMAXPROCS(0))
	t.Timeout = cmp.Or(t.Timeout, DefaultTimeout)
	parent, err := filepath.Abs(os.TempDir())
	if err == nil {
		t.scratch, err = os.MkdirTemp(parent, "ssdsim-")
	}
	return err
}

// CheckFS refuses a type of file system that nothing can make.
func (t *Test) CheckFS() error {
	if !t.mounts() || t.FS.Mkfs != "" || slices.Contains(mount.Types(), t.FS.Type) {
		return nil
	}
	return fmt.Errorf("--fs %q is not %s or one of %s; for any other, give --mkfs too", t.FS.Type, Posix, strings.Join(mount.Types(), ", "))
}

func (t *Test) end(err *error) { *err = errors.Join(*err, removeAll(t.scratch)) }
