package crashtest

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strings"

	"github.com/ssdsim/ssdsim/media"
)

// The kinds of violation.
const (
	CheckFailed       = "check failed"
	CheckHung         = "check hung"
	NoFileSystem      = "file system did not mount" // and no repair was tried
	DamagedFileSystem = "file system was damaged"
	NoDrive           = "drive did not start"
)

// statusBroken is how a check says that it could not do its job, as for git bisect.
const statusBroken = 125

var errHung = errors.New("the check hung")

// outcome is what a check made of one state.
type outcome struct {
	kind, detail string // empty if it passed
	log          []byte

	damage     media.Damage
	ready      media.Time // after power-on
	unreadable bool       // a read failed, for the check or for its plain image
	wasRescued bool       // the file system needed its full repair

	remains remains // as they were before the check
	printed []byte

	recoveryCuts int
	inRecovery   *finding // why it failed, if it did so only once the recovery was cut too
}

// runCheck runs the check on a copy of some remains. An error is no verdict on them.
func (t *Test) runCheck(ctx context.Context, r remains, printed []byte) (*outcome, error) {
	o := &outcome{remains: r, printed: printed}
	return o, r.check(ctx, t, o)
}

// runCheckCommand gives the check its input, runs it, and judges its exit.
func (t *Test) runCheckCommand(ctx context.Context, env *environment, o *outcome) (err error) {
	if env.cut != nil && (t.Plain || strings.Contains(t.Check, envImage)) {
		// From a copy of its own, so that the mount has not touched it, nor it the drive that is mounted.
		if o.unreadable, err = env.writePlain(ctx, env.cut.drive.Fork(media.Never), env.cut.written); err != nil {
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
	var exit *exec.ExitError
	switch {
	case errors.Is(err, errHung):
		o.kind, o.detail = CheckHung, fmt.Sprint("killed after ", t.Timeout)
	case !errors.As(err, &exit):
		return err
	case exit.ExitCode() == statusBroken:
		return withLog(fmt.Errorf("--check itself broke (exit status %d), so there is no verdict", statusBroken), o.log)
	default:
		o.kind, o.detail = CheckFailed, err.Error()
	}
	return nil
}
