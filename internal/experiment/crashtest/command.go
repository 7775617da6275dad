package crashtest

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"slices"
	"strings"
)

const (
	maxLog     = 1 << 20 // bytes kept of what a command says, from its end
	shownLines = 5
)

// run runs a shell command in a process group of its own, none of which outlives it. It returns the
// command's standard error, with its standard output unless stdout is given.
func (s *stage) run(ctx context.Context, text string, stdin, stdout *os.File) ([]byte, error) {
	log, err := os.OpenFile(s.path("log"), os.O_RDWR|os.O_CREATE|os.O_APPEND, 0o600)
	if err != nil {
		return nil, err
	}
	defer log.Close()
	cmd := exec.CommandContext(ctx, "sh", "-c", text)
	cmd.Env, cmd.Stdout, cmd.Stderr = append(inherited(), s.env...), log, log
	if stdin != nil {
		cmd.Stdin = stdin
	}
	if stdout != nil {
		cmd.Stdout = stdout
	}
	if err = runGroup(cmd); err != nil && ctx.Err() != nil {
		err = context.Cause(ctx)
	}
	info, logErr := log.Stat()
	if logErr != nil {
		return nil, logErr
	}
	said, logErr := io.ReadAll(io.NewSectionReader(log, max(info.Size()-maxLog, 0), maxLog))
	if logErr != nil {
		return nil, logErr
	}
	return said, err
}

// mustRun is run for a command that has no reason to fail.
func (s *stage) mustRun(ctx context.Context, flag, text string, stdout *os.File) error {
	log, err := s.run(ctx, text, nil, stdout)
	if errors.As(err, new(*exec.ExitError)) {
		return withLog(fmt.Errorf("%s failed: %w", flag, err), log)
	}
	return err
}

// inherited is our environment, less any variable that would lead a command to another run's target.
func inherited() []string {
	return slices.DeleteFunc(os.Environ(), func(entry string) bool {
		name, _, _ := strings.Cut(entry, "=")
		return slices.Contains([]string{envNBD, envDir, envImage, envUnreadable, envOutput}, name)
	})
}

func withLog(err error, log []byte) error {
	if said := lastLines(log); len(said) > 0 {
		return fmt.Errorf("%w\n  %s", err, strings.Join(said, "\n  "))
	}
	return err
}

func lastLines(log []byte) []string {
	lines := strings.FieldsFunc(string(log[max(len(log)-1000, 0):]), func(r rune) bool { return r == '\n' })
	return lines[max(len(lines)-shownLines, 0):]
}

func countLines(text []byte) int { return bytes.Count(text, []byte{'\n'}) }
