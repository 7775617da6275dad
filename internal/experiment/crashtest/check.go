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

// examine runs the check on a copy of a drive that has no power. An error is no verdict on the drive.
func (t *Test) examine(ctx context.Context, cut *drive.Drive, printed []byte) (*outcome, error) {
	o, d := &outcome{drive: cut, printed: printed}, cut.Fork(media.Never)
	if err := d.PowerOn(); err != nil {
		o.kind, o.detail = NoDrive, err.Error()
		return o, nil
	}
	o.ready = d.Now() - cut.Now()
	readFailed := false
	g := target{drive: d, after: func(r *host.Request) { readFailed = readFailed || r.Op == media.Read && r.Err != nil }}
	err := t.offer(ctx, g, func(s *stage) error { return t.check(ctx, s, o) })
	if o.unreadable = o.unreadable || readFailed; errors.Is(err, mount.ErrRefused) {
		o.kind, o.detail, err = NoFileSystem, err.Error(), nil
	}
	return o, err
}

func (t *Test) check(ctx context.Context, s *stage, o *outcome) (err error) {
	if t.Plain || strings.Contains(t.Check, envImage) {
		// From a copy of its own, so that the mount has not touched it, nor it the drive that is mounted.
		if o.unreadable, err = s.writePlain(ctx, o.drive.Fork(media.Never), t.written); err != nil {
			return fmt.Errorf("making the plain image: %w", err)
		}
	}
	path := s.path("output")
	if err := os.WriteFile(path, o.printed, 0o600); err != nil {
		return err
	}
	s.set(envOutput, path)
	stdin, err := os.Open(path)
	if err != nil {
		return err
	}
	defer stdin.Close()
	ctx, cancel := context.WithTimeoutCause(ctx, t.Timeout, errHung)
	defer cancel()
	switch o.log, err = s.run(ctx, t.Check, stdin, nil); {
	case errors.Is(err, errHung):
		o.kind, o.detail = CheckHung, fmt.Sprint("killed after ", t.Timeout)
	case errors.As(err, new(*exec.ExitError)):
		o.kind, o.detail = CheckFailed, err.Error()
	default:
		return err
	}
	return nil
}
