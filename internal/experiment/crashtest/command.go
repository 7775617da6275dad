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
func (env *environment) run(ctx context.Context, text string, stdin, stdout *os.File) ([]byte, error) {
	log, err := os.OpenFile(env.path("log"), os.O_RDWR|os.O_CREATE|os.O_APPEND, 0o600)
	if err != nil {
		return nil, err
	}
	defer log.Close()
	cmd := exec.CommandContext(ctx, "sh", "-c", text)
	cmd.Env = append(inherited(), env.variables...)
	cmd.Stdout, cmd.Stderr = log, log // a file, since Wait would wait for any child that still held a pipe
	if stdin != nil {
		cmd.Stdin = stdin
	}
	if stdout != nil {
		cmd.Stdout = stdout
	}
	err = runGroup(cmd, env.start)
	if err != nil && ctx.Err() != nil {
		err = context.Cause(ctx) // why it was killed, and not the signal
	}
	said, logErr := readTail(log)
	if logErr != nil {
		return nil, logErr
	}
	return said, err
}

// readTail returns the last maxLog bytes of a file.
func readTail(file *os.File) ([]byte, error) {
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	return io.ReadAll(io.NewSectionReader(file, max(info.Size()-maxLog, 0), maxLog))
}

// mustRun is run for a command that has no reason to fail.
func (env *environment) mustRun(ctx context.Context, flag, text string, stdout *os.File) error {
	log, err := env.run(ctx, text, nil, stdout)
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
