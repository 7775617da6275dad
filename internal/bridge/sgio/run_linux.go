package sgio

import (
	"context"
	"errors"
	"os"
	"os/exec"
	"os/signal"
	"runtime"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"github.com/ssdsim/ssdsim/internal/bridge/seccomp"
)

// Supported reports whether Run can work on this kind of system.
const Supported = true

// grace is how long a tool has to end after it was told to.
const grace = 3 * time.Second

// Run makes a handle at path, and serves the tool and its descendants until the tool ends. It returns
// the exit status as a shell would. Signals that would end this process go to the tool instead.
func (d *Device) Run(ctx context.Context, tool *exec.Cmd, path string) (status int, err error) {
	h, err := newHandle(path)
	if err != nil {
		return 0, err
	}
	defer func() { err = errors.Join(err, h.remove()) }()

	signals := make(chan os.Signal, 2)
	for _, s := range []os.Signal{unix.SIGINT, unix.SIGTERM, unix.SIGHUP, unix.SIGQUIT} {
		if !signal.Ignored(s) {
			signal.Notify(signals, s)
		}
	}
	defer signal.Stop(signals)
	if err := ctx.Err(); err != nil {
		return 0, err
	}

	l, ended, err := start(tool)
	if err != nil {
		return 0, err
	}
	served := make(chan error, 1)
	go func() {
		err := l.Serve(d.answerer(h))
		if err != nil {
			_ = tool.Process.Kill() // or it would wait for ever
		}
		served <- err
	}()
	err = supervise(ctx, tool.Process, signals, ended)
	l.Stop()
	if errors.As(err, new(*exec.ExitError)) {
		err = nil
	}
	serveErr := <-served // before the close, since serve uses the descriptors
	err = errors.Join(err, serveErr, l.Close())
	if err != nil {
		return 0, err
	}
	if s, ok := tool.ProcessState.Sys().(syscall.WaitStatus); ok && s.Signaled() {
		return 128 + int(s.Signal()), nil
	}
	return tool.ProcessState.ExitCode(), nil
}

// start runs the tool under the filter. A filter belongs to one thread and is inherited by its children,
// so a thread is set aside to take it. That thread is never unlocked, and so ends with the tool.
func start(tool *exec.Cmd) (l *seccomp.Listener, ended <-chan error, err error) {
	started, waited := make(chan error), make(chan error, 1)
	tool.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: unix.SIGKILL}
	go func() {
		runtime.LockOSThread()
		var err error
		l, err = startFiltered(tool)
		started <- err
		if err == nil {
			waited <- tool.Wait()
		}
	}()
	err = <-started
	return l, waited, err
}

// startFiltered installs the filter first, so that the tool is never without it.
func startFiltered(tool *exec.Cmd) (*seccomp.Listener, error) {
	l, err := listen()
	if err != nil {
		return nil, err
	}
	if err := tool.Start(); err != nil {
		return nil, errors.Join(err, l.Close())
	}
	return l, nil
}

// supervise waits for the tool, passing signals on. One that outlives its grace is killed.
func supervise(ctx context.Context, tool *os.Process, signals <-chan os.Signal, ended <-chan error) error {
	var deadline <-chan time.Time
	cancelled := ctx.Done()
	for {
		select {
		case err := <-ended:
			return err
		case s := <-signals:
			_ = tool.Signal(s) // it may just have ended
		case <-cancelled:
			cancelled = nil
		case <-deadline:
			_ = tool.Kill()
		}
		if deadline == nil {
			deadline = time.After(grace)
		}
	}
}
