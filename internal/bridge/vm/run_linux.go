package vm

import (
	"context"
	"errors"
	"os/exec"
	"runtime"
	"syscall"
	"time"

	"github.com/ssdsim/ssdsim/internal/bridge/vm/proxy"
	"github.com/ssdsim/ssdsim/internal/device/drive"
)

// Supported reports whether Run can work on this kind of system.
const Supported = true

// grace is how long QEMU has to end after it was told to.
const grace = 3 * time.Second

// Run starts QEMU with the drive and that much RAM, serves it until it ends, and returns its exit
// status as a shell would. When the context ends, QEMU is told to.
func Run(ctx context.Context, d *drive.Drive, qemu *exec.Cmd, ramBytes int64) (status int, err error) {
	conn, err := proxy.Attach(qemu, ramBytes)
	if err != nil {
		return 0, err
	}
	defer func() { err = errors.Join(err, conn.Close()) }()

	// QEMU must not outlive us, and the signal for that is tied to the thread that starts it.
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	qemu.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	err = qemu.Start()
	for _, file := range qemu.ExtraFiles {
		_ = file.Close() // nothing was written to it
	}
	if err != nil {
		return 0, err
	}

	running, ended := context.WithCancel(context.Background())
	var waitErr error
	go func() {
		waitErr = qemu.Wait()
		ended()
	}()
	stop := func() {
		_ = qemu.Process.Signal(syscall.SIGTERM) // it may just have ended
		select {
		case <-running.Done():
		case <-time.After(grace):
			_ = qemu.Process.Kill()
		}
	}
	defer context.AfterFunc(ctx, stop)()

	if err = Serve(running, d, conn); err != nil {
		conn.HangUp() // or a processor that waits for an answer would hold QEMU up
		stop()
	}
	<-running.Done()
	if err == nil && !errors.As(waitErr, new(*exec.ExitError)) {
		err = waitErr
	}
	if err != nil {
		return 0, err
	}
	if s, ok := qemu.ProcessState.Sys().(syscall.WaitStatus); ok && s.Signaled() {
		return 128 + int(s.Signal()), nil
	}
	return qemu.ProcessState.ExitCode(), nil
}
