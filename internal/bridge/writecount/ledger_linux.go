//go:build amd64 || arm64 || riscv64

package writecount

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"golang.org/x/sys/unix"

	"github.com/ssdsim/ssdsim/internal/bridge/seccomp"
)

// fileArguments gives the calls that write, with the argument that is their destination.
var fileArguments = map[uint32]int{
	unix.SYS_WRITE: 0, unix.SYS_PWRITE64: 0, unix.SYS_WRITEV: 0, unix.SYS_PWRITEV: 0, unix.SYS_PWRITEV2: 0,
	unix.SYS_SENDFILE: 0, unix.SYS_COPY_FILE_RANGE: 2, unix.SYS_SPLICE: 2,
}

// Other arguments that matter.
const (
	writeLength                = 2
	spliceOffset, spliceLength = 3, 4
	mmapProtection, mmapFlags  = 2, 3
	mmapFile                   = 4
)

func rules() []seccomp.Rule {
	list := []seccomp.Rule{
		{Number: unix.SYS_EXIT}, {Number: unix.SYS_EXIT_GROUP}, // the last chance to read a thread's count
		{Number: unix.SYS_IO_URING_SETUP}, {Number: unix.SYS_IO_SETUP},
		{Number: unix.SYS_MMAP, Argument: mmapFlags, Mask: unix.MAP_SHARED | unix.MAP_ANONYMOUS, Value: unix.MAP_SHARED},
	}
	for number := range fileArguments {
		list = append(list, seccomp.Rule{Number: number})
	}
	return list
}

// ledger adds up the calls of all threads.
type ledger struct {
	root   unix.Statx_t
	latest map[int]*pendingWrite // by thread
	bytes  int64
	missed map[string]string // a warning for each way of writing that is not counted
}

func newLedger(dir string) (*ledger, error) {
	own, err := openThreadCount(os.Getpid())
	if err != nil {
		return nil, fmt.Errorf("this kernel does not count a thread's writes: %w", err)
	}
	defer own.Close()
	l := &ledger{latest: map[int]*pendingWrite{}, missed: map[string]string{}}
	l.root, err = stat(dir)
	return l, err
}

// stat does not ask for a file's times. From Linux 6.13 that would make the next write dirty its inode.
func stat(path string) (info unix.Statx_t, err error) {
	err = unix.Statx(unix.AT_FDCWD, path, unix.AT_STATX_DONT_SYNC, unix.STATX_TYPE|unix.STATX_SIZE|unix.STATX_MNT_ID, &info)
	return info, err
}

// isOurs takes either sign, since a btrfs subvolume has a device number of its own, and a bind mount has its own ID.
func (l *ledger) isOurs(path string) bool {
	file, err := stat(path)
	if err != nil || file.Mode&unix.S_IFMT != unix.S_IFREG {
		return false
	}
	sameDevice := file.Dev_major == l.root.Dev_major && file.Dev_minor == l.root.Dev_minor
	sameMount := file.Mask&unix.STATX_MNT_ID != 0 && file.Mnt_id == l.root.Mnt_id
	return sameDevice || sameMount
}

func (l *ledger) note(call *seccomp.Call) {
	l.settle(call.Thread) // its last call has returned
	switch call.Number {
	case unix.SYS_EXIT:
	case unix.SYS_EXIT_GROUP:
		l.observeAll() // its other threads end without a call
	case unix.SYS_IO_URING_SETUP:
		l.miss("io_uring", "set up io_uring")
	case unix.SYS_IO_SETUP:
		l.miss("aio", "set up asynchronous I/O (libaio)")
	case unix.SYS_MMAP:
		l.noteMapping(call)
	default:
		l.noteWrite(call)
	}
}

func (l *ledger) noteMapping(call *seccomp.Call) {
	file := call.File(mmapFile)
	if call.Arguments[mmapProtection]&unix.PROT_WRITE != 0 && l.isOurs(file) {
		l.miss("mmap", "used mmap on "+nameOf(file))
	}
}

func (l *ledger) noteWrite(call *seccomp.Call) {
	file := call.File(fileArguments[call.Number])
	if !l.isOurs(file) {
		return
	}
	begin := beginWrite
	if call.Number == unix.SYS_SPLICE {
		begin = beginSplice
	}
	w, err := begin(call)
	if err != nil {
		l.miss("call", fmt.Sprintf("made a call on %s that cannot be followed (%v)", nameOf(file), err))
		return
	}
	l.latest[call.Thread] = w
}

func nameOf(descriptor string) string {
	path, err := os.Readlink(descriptor)
	if err != nil {
		return "a file"
	}
	return filepath.Base(path)
}

// miss keeps the first warning of each kind.
func (l *ledger) miss(kind, did string) {
	if l.missed[kind] == "" {
		l.missed[kind] = "the program " + did + "; bytes written that way reach the drive, but are not counted as the program's"
	}
}

// settle counts the latest write of a thread, which must have returned.
func (l *ledger) settle(thread int) {
	if w := l.latest[thread]; w != nil {
		l.bytes += w.end()
		delete(l.latest, thread)
	}
}

// observeAll looks at the writes of all threads, some of which may be under way, and forgets the threads that are gone.
func (l *ledger) observeAll() {
	for thread, w := range l.latest {
		isThere := w.observe()
		if !isThere {
			l.settle(thread)
		}
	}
}

func (l *ledger) close() Count {
	for thread := range l.latest {
		l.settle(thread)
	}
	count := Count{Bytes: l.bytes, Warnings: slices.Sorted(maps.Values(l.missed))}
	if count.Bytes == 0 && len(count.Warnings) > 0 {
		count.Bytes = Unknown
	}
	return count
}
