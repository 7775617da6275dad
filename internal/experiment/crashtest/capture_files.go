package crashtest

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/ssdsim/ssdsim/internal/bridge/mount"
	"github.com/ssdsim/ssdsim/internal/bridge/writecount"
	"github.com/ssdsim/ssdsim/internal/input/workload"
)

// A file system has finished when it has made no request for quietTime. One that never does is left after quietTimeout.
const quietTime, quietTimeout = 50 * time.Millisecond, 10 * time.Second

// captureOnFiles keeps one mount throughout, so that the run finds the caches warm, as it would in steady use.
func (t *Test) captureOnFiles(ctx context.Context, env *environment, tape *tape) (*Capture, error) {
	fs := env.mounted
	if err := t.setUpFiles(ctx, env, tape); err != nil {
		return nil, err
	}
	idle, err := recordIdleWriteBack(fs, tape)
	if err != nil {
		return nil, err
	}
	_, busyBefore, err := fs.Activity()
	if err != nil {
		return nil, fmt.Errorf("timing the loop device: %w", err)
	}
	counter := writecount.New(fs.Dir)
	env.start = counter.Start
	began := mount.Now()
	busy := busyBefore
	tape.start(func() time.Duration {
		_, latest, _ := fs.Activity() // if it fails, the last value stands
		busy = max(busy, latest)
		return busy - busyBefore + counter.Delay()
	})
	err = t.runUnheard(ctx, env)
	exit := tape.noteExit()
	count := counter.Stop()
	if err == nil {
		err = writeBack(ctx, fs, tape)
	}
	requests, lasted := tape.stop()
	if err != nil {
		return nil, err
	}
	if count.Bytes <= 0 && !fs.ChangedSince(began) {
		return nil, nothingToRecord(untouchedDir)
	}
	if endsLike(requests[exit:], idle) {
		requests = requests[:len(requests)-len(idle)]
	}
	if !slices.ContainsFunc(requests, changesDrive) {
		return nil, nothingToRecord(unchangedDrive)
	}
	return newCapture(requests, exit, lasted, count), nil
}

// setUpFiles runs the setup, and leaves the kernel nothing to write.
func (t *Test) setUpFiles(ctx context.Context, env *environment, tape *tape) error {
	if err := env.mounted.RunIn(ctx); err != nil {
		return err
	}
	if err := t.runSetup(ctx, env); err != nil {
		return err
	}
	if err := writeBack(ctx, env.mounted, tape); err != nil {
		return err
	}
	return writeBack(ctx, env.mounted, tape) // a commit frees blocks, which may be a change for the next
}

// recordIdleWriteBack returns what a write-back costs when there is nothing to write: a flush on ext4, and the
// superblock on XFS. The kernel's timers would not make those requests.
func recordIdleWriteBack(fs *mount.FS, tape *tape) ([]workload.Request, error) {
	tape.start(nil)
	err := fs.WriteBack()
	requests, _ := tape.stop()
	return requests, err
}

// endsLike ignores addresses, since a log moves on.
func endsLike(requests, end []workload.Request) bool {
	isAlike := func(a, b workload.Request) bool { return a.Op == b.Op && a.Sectors == b.Sectors }
	return len(requests) >= len(end) && slices.EqualFunc(requests[len(requests)-len(end):], end, isAlike)
}

// writeBack also waits for what follows a commit in the background, such as its trims.
func writeBack(ctx context.Context, fs *mount.FS, tape *tape) error {
	if err := fs.WriteBack(); err != nil {
		return err
	}
	for began := time.Now(); time.Since(began) < quietTimeout; {
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-time.After(quietTime):
		}
		inFlight, _, err := fs.Activity()
		if err != nil || inFlight == 0 && tape.idleFor() >= quietTime {
			return err
		}
	}
	return nil
}
