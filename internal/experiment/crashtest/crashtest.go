// Package crashtest runs the user's program on a drive once, and then the user's check on what a power
// cut would have left at each of many instants.
//
// The program's requests are recorded, and replayed on copies of the drive, which is deterministic. A first replay
// finds the instants worth cutting at, and a second forks the drive at each of them.
package crashtest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"sync"
	"time"

	"github.com/ssdsim/ssdsim/internal/bridge/mount"
	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/internal/experiment/powercut"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/input/workload"
	"github.com/ssdsim/ssdsim/media"
)

// The defaults of a [Test].
const (
	DefaultCuts    = 100
	DefaultTimeout = time.Minute
)

// Test is a program, its check, and the drive to try them on. The commands are for sh -c.
type Test struct {
	Job                    run.Job // its workload is not used
	Setup, Workload, Check string

	FS           string // ext4, or empty for none
	MountOptions string
	Plain        bool // make a plain image even if Check does not name it
	Cuts         int  // or powercut.All
	Jobs         int
	Timeout      time.Duration          // of one check
	Keep         string                 // the folder for failures; if empty, a new one is made when needed
	Record       func(workload.Request) // if set, is given the workload's requests

	scratch string
	base    *drive.Drive // set up, and without power
	written regionSet
}

// Run carries the test out. However it ends, it leaves only the failures that it keeps.
func (t *Test) Run(ctx context.Context) (result *Result, err error) {
	if err := t.begin(); err != nil {
		return nil, err
	}
	defer t.end(&err)
	if t.Keep != "" { // now, so that a bad path does not come to light only after all the cuts
		if err := os.MkdirAll(t.Keep, 0o777); err != nil {
			return nil, fmt.Errorf("--keep: %w", err)
		}
	}
	if err := t.prepare(ctx); err != nil {
		return nil, err
	}
	data, err := os.Create(filepath.Join(t.scratch, "data"))
	if err != nil {
		return nil, err
	}
	defer data.Close()
	rec := &recording{data: data}
	uncut, err := t.record(ctx, rec)
	if err != nil {
		return nil, err
	}
	if err := t.checkUncut(ctx, uncut, rec.output); err != nil {
		return nil, err
	}
	points, err := t.choosePoints(ctx, rec)
	if err != nil {
		return nil, err
	}
	result = newResult(t.base)
	result.Warnings = append(uncut.Restrictions(), rec.warnings...)
	result.Requests = len(rec.requests)
	result.BytesWritten = rec.bytesWritten()
	result.Lines = countLines(rec.output)
	if err := t.cutAt(ctx, rec, points, result); err != nil {
		return nil, err
	}
	return result, t.keep(result)
}

// checkUncut refuses a check that fails after an orderly shutdown, since it would blame every cut.
func (t *Test) checkUncut(ctx context.Context, uncut *drive.Drive, printed []byte) error {
	o, err := t.runCheck(ctx, uncut, printed)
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
		return errors.New("--check needs a Unix system, for sh and process groups")
	}
	if t.FS != "" {
		if t.FS != "ext4" {
			return fmt.Errorf("--fs %q is not ext4; other file systems can be made on $%s", t.FS, envNBD)
		}
		if err := mount.Available(); err != nil {
			return fmt.Errorf("--fs: %w; $%s and $%s work without it", err, envNBD, envImage)
		}
	}
	t.Cuts = cmp.Or(t.Cuts, DefaultCuts)
	t.Jobs = cmp.Or(t.Jobs, runtime.GOMAXPROCS(0))
	t.Timeout = cmp.Or(t.Timeout, DefaultTimeout)
	parent, err := filepath.Abs(os.TempDir())
	if err == nil {
		t.scratch, err = os.MkdirTemp(parent, "ssdsim-")
	}
	return err
}

func (t *Test) end(err *error) { *err = errors.Join(*err, os.RemoveAll(t.scratch)) }

// prepare makes the base: the drive with its file system and whatever the setup wrote, shut down in good order.
func (t *Test) prepare(ctx context.Context) error {
	d, state, err := powercut.Prepare(ctx, &t.Job, drive.Options{})
	if err != nil {
		return err
	}
	if state == run.Empty {
		t.written = regionSet{}
	}
	if t.Setup != "" || t.FS != "" {
		_, err = t.withDriveForWriting(ctx, target{drive: d, format: true, before: t.written.note}, func(env *environment) error {
			if t.Setup == "" {
				return nil
			}
			return env.mustRun(ctx, "--setup", t.Setup, nil)
		})
	}
	if err == nil {
		err = d.PowerOff() // so that no cut can lose what the setup wrote
	}
	t.base = d.Fork(media.Never)
	t.base.Fork(media.Never) // after one fork, later ones only read it
	return err
}

// start returns a powered copy of the base. Given the same requests, all copies do the same at the same times.
func (t *Test) start() (*drive.Drive, error) {
	d := t.base.Fork(media.Never)
	return d, d.PowerOn()
}

// cutAt checks the drive as each point leaves it, several at a time.
func (t *Test) cutAt(ctx context.Context, rec *recording, points []point, result *Result) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	var mu sync.Mutex
	var checks sync.WaitGroup
	slots := make(chan struct{}, min(t.Jobs, len(points)))
	err := t.forkAt(ctx, rec, points, func(p point, cut *drive.Drive) {
		slots <- struct{}{} // holds the replay up, so that forks do not pile up in memory
		checks.Go(func() {
			defer func() { <-slots }()
			o, err := t.runCheck(ctx, cut, rec.printedBefore(p.request))
			if err != nil {
				cancel(err)
				return
			}
			mu.Lock()
			defer mu.Unlock()
			result.add(p.number, p.kind.String(), o)
			t.Job.Progress.Report("checking", float64(result.Cuts)/float64(len(points)))
		})
	})
	checks.Wait()
	return cmp.Or(context.Cause(ctx), err)
}
