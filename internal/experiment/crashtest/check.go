package crashtest

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strings"

	"github.com/ssdsim/ssdsim/internal/bridge/mount"
	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/internal/device/host"
	"github.com/ssdsim/ssdsim/media"
)

// The kinds of violation.
const (
	CheckFailed  = "check failed"
	CheckHung    = "check hung"
	NoFileSystem = "file system did not mount"
	NoDrive      = "drive did not start"
)

var errHung = errors.New("the check hung")

// outcome is what a check made of one drive.
type outcome struct {
	kind, detail string // empty if it passed
	log          []byte
	ready        media.Time // after power-on
	unreadable   bool       // a read failed, for the check or for its plain image

	drive   *drive.Drive // as it was before the check
	printed []byte
}

// runCheck runs the check on a copy of a drive that has no power. An error is no verdict on the drive.
func (t *Test) runCheck(ctx context.Context, cut *drive.Drive, printed []byte) (*outcome, error) {
	o := &outcome{drive: cut, printed: printed}
	d := cut.Fork(media.Never) // recovery and the check both write, and a failure is kept as the cut left it
	if err := d.PowerOn(); err != nil {
		o.kind, o.detail = NoDrive, err.Error()
		return o, nil
	}
	o.ready = d.Now() - cut.Now()
	readFailed := false
	to := target{drive: d, after: func(r *host.Request) { readFailed = readFailed || r.Op == media.Read && r.Err != nil }}
	err := t.withDrive(ctx, to, func(env *environment) error { return t.check(ctx, env, o) })
	o.unreadable = o.unreadable || readFailed
	if errors.Is(err, mount.ErrRefused) { // a finding about the cut, not a fault of the test
		o.kind, o.detail = NoFileSystem, err.Error()
		return o, nil
	}
	return o, err
}

func (t *Test) check(ctx context.Context, env *environment, o *outcome) (err error) {
	if t.Plain || strings.Contains(t.Check, envImage) {
		// From a copy of its own, so that the mount has not touched it, nor it the drive that is mounted.
		if o.unreadable, err = env.writePlain(ctx, o.drive.Fork(media.Never), t.written); err != nil {
			return fmt.Errorf("making the plain image: %w", err)
		}
	}
	path := env.path("output")
	if err := os.WriteFile(path, o.printed, 0o600); err != nil {
		return err
	}
	env.set(envOutput, path)
	stdin, err := os.Open(path)
	if err != nil {
		return err
	}
	defer stdin.Close()
	// The timeout starts only here, so that making the image does not count against the check.
	ctx, cancel := context.WithTimeoutCause(ctx, t.Timeout, errHung)
	defer cancel()
	o.log, err = env.run(ctx, t.Check, stdin, nil)
	switch {
	case errors.Is(err, errHung):
		o.kind, o.detail = CheckHung, fmt.Sprint("killed after ", t.Timeout)
	case errors.As(err, new(*exec.ExitError)):
		o.kind, o.detail = CheckFailed, err.Error()
	default:
		return err
	}
	return nil
}
