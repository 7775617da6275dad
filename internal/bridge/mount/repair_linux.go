package mount

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"time"
)

// The exit statuses of a repair. Those from broke on are the shell's or the script's own, and say nothing of the file system.
const (
	fsckLeftErrors = 4
	broke          = 125
)

// recipe returns the built-in one, with the user's commands in place of its own.
func (k *Kind) recipe(size int64) (r recipe) {
	fsck := "fsck." + k.Type
	if builtIn := recipes[k.Type]; builtIn != nil {
		r = builtIn(size)
	} else if _, err := exec.LookPath(fsck); err == nil {
		r = recipe{boot: []string{fsck, "-a"}, rescues: [][]string{{fsck, "-y"}}, statusOfFsck: true}
	}
	if k.Mkfs != "" {
		r.mkfs = shellCommand(k.Mkfs)
	}
	switch k.Fsck {
	case "":
	case NoRepair:
		r.boot, r.rescues = nil, nil
	default:
		r.boot, r.rescues = shellCommand(k.Fsck), nil
		r.statusOfFsck = true
	}
	return r
}

// shellCommand returns a command line that takes the device as one more word.
func shellCommand(text string) []string {
	if !strings.Contains(text, DeviceVariable) {
		text = strings.TrimSpace(text) + ` "$1"`
	}
	return []string{"sh", "-c", text, "sh"}
}

// mount does what a boot does: the usual repair, then the mount, and if either fails the full repair and the mount again.
func (f *FS) mount(ctx context.Context, device string, s Spec) error {
	r := s.recipe(s.Size)
	if s.Format {
		if err := runTool(ctx, r.mkfs, device); err != nil {
			return fmt.Errorf("making the file system: %w", err)
		}
	}
	if !s.Repair || r.boot == nil && r.rescues == nil {
		return f.attach(ctx, device, s)
	}
	err := r.repair(ctx, r.boot, device)
	if err == nil {
		err = f.attach(ctx, device, s)
	}
	for _, rescue := range r.rescues {
		if !errors.Is(err, ErrDamaged) && !errors.Is(err, ErrRefused) {
			break
		}
		f.WasRescued = true
		if err = r.repair(ctx, rescue, device); err == nil {
			err = f.attach(ctx, device, s)
		}
	}
	if errors.Is(err, ErrRefused) {
		return fmt.Errorf("%w: %w", ErrDamaged, err)
	}
	return err
}

func (r *recipe) repair(ctx context.Context, command []string, device string) error {
	if command == nil {
		return nil
	}
	restore, err := stopReadAhead(device)
	if err != nil {
		return err
	}
	defer restore()
	err = runTool(ctx, command, device)
	var exit *exec.ExitError
	switch {
	case !errors.As(err, &exit):
		return err
	case exit.ExitCode() >= broke && exit.ExitCode() < 128:
		return fmt.Errorf("the repair itself broke: %w", err)
	case r.statusOfFsck && exit.Exited() && exit.ExitCode() < fsckLeftErrors:
		return nil
	}
	return fmt.Errorf("%w: %w", ErrDamaged, err)
}

func (f *FS) attach(ctx context.Context, device string, s Spec) error {
	command := []string{"mount", "-n"}
	if s.Type != "" {
		command = append(command, "-t", s.Type)
	}
	if options := strings.Trim(s.recipe(s.Size).options+","+s.Options, ","); options != "" {
		command = append(command, "-o", options)
	}
	// A mount that was interrupted might yet have happened.
	if err := runTool(context.WithoutCancel(ctx), append(command, device), f.Dir); err != nil {
		return fmt.Errorf("%w: %w", ErrRefused, err)
	}
	return nil
}

// toolError is a program that failed, with the first thing that it said.
type toolError struct {
	error
	text string
}

func (e toolError) Error() string { return e.text }
func (e toolError) Unwrap() error { return e.error }

// banner is a first line with only a program's version.
var banner = regexp.MustCompile(`^\w+ \d+\.\d+.*\n`)

// runTool runs a program on a path, out of the reach of the terminal's Ctrl-C.
func runTool(ctx context.Context, command []string, path string) error {
	name := command[0]
	cmd := exec.CommandContext(ctx, name, slices.Concat(command[1:], []string{path})...)
	cmd.Env = append(os.Environ(), DeviceVariable+"="+path)
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) }
	cmd.WaitDelay = time.Second
	out, err := cmd.CombinedOutput()
	said, _, _ := strings.Cut(strings.TrimSpace(banner.ReplaceAllString(string(out), "")), "\n")
	switch {
	case err == nil:
		return nil
	case ctx.Err() != nil:
		return context.Cause(ctx)
	case said == "":
		said = err.Error()
	}
	return toolError{err, name + ": " + strings.TrimPrefix(said, name+": "+path+": ")}
}
