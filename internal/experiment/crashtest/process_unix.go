//go:build unix

package crashtest

import (
	"errors"
	"os/exec"
	"syscall"
)

// runGroup runs a command as a new process group, and then kills what is left of the group.
func runGroup(cmd *exec.Cmd, start func(*exec.Cmd) error) error {
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	if err := start(cmd); err != nil {
		return err
	}
	err := cmd.Wait()
	_ = syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) // most often nothing is
	return err
}

// readReady reads from a non-blocking pipe. It returns 0 if nothing is there, and ended if nothing ever will be.
func readReady(fd uintptr, p []byte) (n int, ended bool) {
	for {
		n, err := syscall.Read(int(fd), p)
		if !errors.Is(err, syscall.EINTR) {
			return max(n, 0), n <= 0 && !errors.Is(err, syscall.EAGAIN)
		}
	}
}
