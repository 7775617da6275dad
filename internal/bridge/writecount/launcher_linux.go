//go:build amd64 || arm64 || riscv64

package writecount

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strconv"

	"golang.org/x/sys/unix"

	"github.com/ssdsim/ssdsim/internal/bridge/seccomp"
)

// The filter cannot go on a thread of the listener's process: the Go runtime writes and exits on that too, and could
// then wait for itself. So a copy of this program, the launcher, takes the filter and turns into the command.

const (
	// launcherName is the launcher's first argument. Its socket, the command's path and the command's arguments follow.
	launcherName = "ssdsim-count-writes"
	// probes is how many empty calls the launcher makes, for the listener to time.
	probes = 101
	// cannotRun is a shell's exit status for a command that does not start.
	cannotRun = 126
)

func init() {
	if len(os.Args) < 4 || os.Args[0] != launcherName {
		return
	}
	err := launch(os.Args[1], os.Args[2], os.Args[3:]) // init has the main thread to itself
	fmt.Fprintf(os.Stderr, "starting %s: %v\n", os.Args[2], err)
	os.Exit(cannotRun)
}

// launch returns only if it fails. It sends the filter's descriptor, or else why there is none.
func launch(socketNumber, path string, arguments []string) error {
	socket, err := strconv.Atoi(socketNumber)
	if err != nil {
		return err
	}
	unix.CloseOnExec(socket)
	listener, err := seccomp.Install(rules())
	if err != nil {
		err = unix.Sendmsg(socket, []byte(err.Error()), nil, nil, 0)
	} else {
		err = handOver(socket, listener)
	}
	if err != nil {
		return err
	}
	return unix.Exec(path, arguments, os.Environ())
}

func handOver(socket, listener int) error {
	err := unix.Sendmsg(socket, []byte{0}, unix.UnixRights(listener), nil, 0)
	// Without our copy, a call fails rather than waits if nobody listens.
	if err := errors.Join(err, unix.Close(listener)); err != nil {
		return err
	}
	for range probes {
		_, _ = unix.Write(-1, nil)
	}
	return nil
}

// startLauncher starts a command by way of the launcher, and returns the socket on which that reports.
func startLauncher(cmd *exec.Cmd) (*os.File, error) {
	pair, err := unix.Socketpair(unix.AF_UNIX, unix.SOCK_SEQPACKET|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return nil, err
	}
	ours := os.NewFile(uintptr(pair[0]), "launcher")
	theirs := os.NewFile(uintptr(pair[1]), "listener")
	defer theirs.Close()
	const firstExtraFile = 3
	number := strconv.Itoa(firstExtraFile + len(cmd.ExtraFiles))
	cmd.ExtraFiles = append(cmd.ExtraFiles, theirs)
	cmd.Args = slices.Concat([]string{launcherName, number, cmd.Path}, cmd.Args)
	cmd.Path = "/proc/self/exe"
	if err := cmd.Start(); err != nil {
		return nil, errors.Join(err, ours.Close())
	}
	return ours, nil
}

func receiveListener(socket *os.File) (*seccomp.Listener, error) {
	text := make([]byte, 512)
	control := make([]byte, unix.CmsgSpace(4))
	textBytes, controlBytes, _, _, err := unix.Recvmsg(int(socket.Fd()), text, control, unix.MSG_CMSG_CLOEXEC)
	if err != nil {
		return nil, err
	}
	messages, err := unix.ParseSocketControlMessage(control[:controlBytes])
	if err != nil || len(messages) == 0 {
		return nil, errors.New(cmp.Or(string(text[:textBytes]), "it ended before it began"))
	}
	fds, err := unix.ParseUnixRights(&messages[0])
	if err != nil || len(fds) == 0 {
		return nil, errors.New("the filter's descriptor did not arrive")
	}
	return seccomp.Listen(fds[0])
}
