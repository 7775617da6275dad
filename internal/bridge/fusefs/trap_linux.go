package fusefs

import (
	"os/exec"
	"runtime"
	"sync"

	"golang.org/x/sys/unix"

	"github.com/ssdsim/ssdsim/internal/bridge/seccomp"
)

// A seccomp filter holds a command and its children up in sync and syncfs, and tells us. It restricts nothing.

// trapError is a system on which the filter cannot be had.
type trapError struct{ error }

// syncTrap answers the notifications of one filter.
type syncTrap struct {
	listener *seccomp.Listener
	dir      string
	onSync   func()
	running  sync.WaitGroup
}

// startTrapped starts a command, and calls onSync whenever it syncs the file system at dir.
func startTrapped(cmd *exec.Cmd, dir string, onSync func()) (*syncTrap, error) {
	t := &syncTrap{dir: dir, onSync: onSync}
	started := make(chan error)
	go func() {
		// A filter belongs to a thread, and a child inherits it. This thread is never unlocked, so it ends with the goroutine.
		runtime.LockOSThread()
		started <- t.start(cmd)
	}()
	if err := <-started; err != nil {
		return nil, err
	}
	t.running.Go(func() { _ = t.listener.Serve(t.note) }) // it fails only for a descriptor that is no listener
	return t, nil
}

func (t *syncTrap) start(cmd *exec.Cmd) error {
	fd, err := seccomp.Install([]seccomp.Rule{{Number: unix.SYS_SYNC}, {Number: unix.SYS_SYNCFS}})
	if err != nil {
		return &trapError{err}
	}
	if t.listener, err = seccomp.Listen(fd); err != nil {
		return err
	}
	err = cmd.Start()
	if err != nil {
		t.stop()
	}
	return err
}

func (t *syncTrap) stop() {
	t.listener.Stop()
	t.running.Wait()
	_ = t.listener.Close() // nothing was written through it
}

func (t *syncTrap) note(call *seccomp.Call) {
	if call.Number == unix.SYS_SYNC || t.isOurs(call.File(0)) {
		t.onSync()
	}
}

// isOurs reports whether a file is on the mounted file system. In doubt it is, since a sync that is missed is a false alarm.
func (t *syncTrap) isOurs(path string) bool {
	var file, dir unix.Stat_t
	return unix.Stat(path, &file) != nil || unix.Stat(t.dir, &dir) != nil || file.Dev == dir.Dev
}
