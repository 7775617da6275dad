package crashtest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"time"

	"github.com/ssdsim/ssdsim/internal/bridge/nbd"
	"github.com/ssdsim/ssdsim/internal/bridge/writecount"
	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/internal/input/workload"
	"github.com/ssdsim/ssdsim/media"
)

const (
	// WriteBackDelay is how long Linux keeps dirty data by default. Runs that are closer than this share their write-back.
	WriteBackDelay = 30 * time.Second

	// maxCaptured bounds the requests of a capture, to 96 MB.
	maxCaptured = 4_000_000

	delayedTrims = "the file system sends its trims minutes later (discard=async), so the recording lacks them; the mount option discard=sync keeps them"
)

// Capture is what one run of a program costs a drive.
type Capture struct {
	// Requests are in order, and At is the program's own time from its start. The write-back that it left comes at Lasted.
	Requests []workload.Request
	Lasted   media.Time // from the program's start to its exit, less its waits for the device; never zero

	ProgramBytes   int64 // that it wrote to files under $SSDSIM_DIR; -1 if unknown or there is no file system
	DeviceBytes    int64 // that Requests write
	WriteBackBytes int64 // the part of DeviceBytes that the kernel wrote after the exit
	Warnings       []string
}

// Capture runs Setup and then Workload once, with no check and no cut. They get a blank stand-in for the job's drive,
// which has its capacity and takes trims if it does. However it ends, it leaves nothing behind.
func (t *Test) Capture(ctx context.Context) (*Capture, error) { return t.capture(ctx, maxCaptured) }

func (t *Test) capture(ctx context.Context, limit int) (c *Capture, err error) {
	if t.IsPosix() {
		return nil, errors.New("--fs posix is a model with no drive under it, so it makes no requests to record; use ext4, xfs or btrfs")
	}
	if err := t.CheckFS(); err != nil {
		return nil, err
	}
	if t.mounts() { // before begin, whose advice is for a crash test
		if err := t.FS.Available(); err != nil {
			return nil, fmt.Errorf("--fs: %w; $%s works without it", err, envNBD)
		}
	}
	export, err := t.exportLikeDrive()
	if err != nil {
		return nil, err
	}
	if err := t.begin(); err != nil {
		return nil, err
	}
	defer t.end(&err)
	sectors, err := newStandIn(t.scratch)
	if err != nil {
		return nil, err
	}
	defer sectors.file.Close()

	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	tape := &tape{device: sectors, limit: limit, cancel: cancel}
	export.Do = tape.do
	err = t.withDevice(ctx, device{export: export, format: true}, func(env *environment) (err error) {
		if env.mounted == nil {
			c, err = t.captureOnDevice(ctx, env, tape)
			return err
		}
		c, err = t.captureOnFiles(ctx, env, tape)
		if err == nil && export.Trim && env.mounted.DelaysTrims() {
			c.Warnings = append(c.Warnings, delayedTrims)
		}
		return err
	})
	if cause := context.Cause(ctx); cause != nil && !errors.Is(err, cause) {
		err = errors.Join(cause, err)
	}
	if err != nil {
		return nil, err
	}
	return c, nil
}

// exportLikeDrive describes the job's drive without making it.
func (t *Test) exportLikeDrive() (nbd.Export, error) {
	p := t.Job.Profile
	if t.Job.Image != nil {
		p = t.Job.Image.Profile
	}
	capacity, err := t.Job.Capacity()
	size := int64(cmp.Or(t.Job.Sectors, capacity)) * media.SectorSize
	return nbd.Export{Size: size, Name: p.Name, Trim: p.ATA.Trim, Rotational: p.Medium == profile.Disk}, err
}

func (t *Test) captureOnDevice(ctx context.Context, env *environment, tape *tape) (*Capture, error) {
	if err := t.runSetup(ctx, env); err != nil {
		return nil, err
	}
	tape.start(nil)
	if err := t.runUnheard(ctx, env); err != nil {
		return nil, err
	}
	tape.noteExit()
	requests, lasted := tape.stop()
	switch {
	case len(requests) == 0:
		return nil, nothingToRecord(untouchedDrive)
	case !slices.ContainsFunc(requests, changesDrive):
		return nil, nothingToRecord(unchangedDrive)
	}
	return newCapture(requests, len(requests), lasted, writecount.Count{Bytes: writecount.Unknown}), nil
}

// runUnheard runs the workload, and drops its standard output.
func (t *Test) runUnheard(ctx context.Context, env *environment) error {
	null, err := os.OpenFile(os.DevNull, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	defer null.Close()
	return env.mustRun(ctx, "--run", t.Workload, null)
}

func nothingToRecord(because string) error {
	return fmt.Errorf("--run %s, so there is nothing to record", because)
}

func changesDrive(r workload.Request) bool { return r.Op == media.Write || r.Op == media.Trim }

// newCapture takes the number of requests that came before the exit.
func newCapture(requests []workload.Request, exit int, lasted media.Time, count writecount.Count) *Capture {
	return &Capture{
		Requests: requests, Lasted: max(lasted, time.Nanosecond),
		ProgramBytes: count.Bytes, DeviceBytes: bytesWritten(requests), WriteBackBytes: bytesWritten(requests[exit:]),
		Warnings: count.Warnings,
	}
}

func bytesWritten(requests []workload.Request) (total int64) {
	for _, r := range requests {
		if r.Op == media.Write {
			total += int64(r.Sectors) * media.SectorSize
		}
	}
	return total
}
