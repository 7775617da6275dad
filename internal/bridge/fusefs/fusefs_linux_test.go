package fusefs_test

import (
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"

	"github.com/ssdsim/ssdsim/internal/base/crashstate"
	"github.com/ssdsim/ssdsim/internal/base/samples"
	"github.com/ssdsim/ssdsim/internal/bridge/fusefs"
	"github.com/ssdsim/ssdsim/internal/device/posix"
)

// The programs run in a process of their own, since one that maps a file which it also serves can block itself.
const programVariable = "FUSEFS_TEST_PROGRAM"

var programs = map[string]func(){"random": randomCalls, "mmap": mapAndSync, "osync": writeWithOSync, "locks": takeLocks, "tmpfile": linkUnnamed}

func TestMain(m *testing.M) {
	if name := os.Getenv(programVariable); name != "" {
		must(os.Chdir(os.Args[1]))
		programs[name]()
		return
	}
	os.Exit(m.Run())
}

func must(err error) {
	if err != nil {
		panic(err)
	}
}

func program(name, dir string) *exec.Cmd {
	cmd := exec.Command(os.Args[0], dir)
	cmd.Env = append(os.Environ(), programVariable+"="+name)
	return cmd
}

// record runs a command on an empty mount, and returns what it did and said.
func record(t *testing.T, command func(dir string) *exec.Cmd) (*posix.Run, string) {
	if err := fusefs.Available(); err != nil {
		samples.Missing(t, err.Error())
	}
	dir := t.TempDir()
	empty, err := posix.Load(dir)
	require.NoError(t, err)
	files := posix.NewFS(empty, 512, func() int { return 0 })
	mounted, err := fusefs.New(files, dir)
	require.NoError(t, err)
	var said strings.Builder
	cmd := command(dir)
	cmd.Stdout, cmd.Stderr = &said, &said
	if err = mounted.Start(cmd); err == nil {
		err = cmd.Wait()
	}
	require.NoError(t, errors.Join(err, mounted.Close()), said.String())
	assert.Empty(t, mounted.Warnings())
	return files.Finish(nil), said.String()
}

// atRisk lists the operations that a cut at the end may lose.
func atRisk(run *posix.Run) (texts []string) {
	h := &run.History
	for i := range h.Ops {
		if h.IsPending(i, h.End()) {
			texts = append(texts, h.Name(i))
		}
	}
	return texts
}

// randomCalls prints what each of many calls returns.
func randomCalls() {
	random := rand.New(rand.NewPCG(1, 2))
	names := strings.Fields("a b c d d/a d/b d/e d/e/a b/a")
	name := func() string { return names[random.IntN(len(names))] }
	size := func() int64 { return random.Int64N(20_000) }
	onFile := func(do func(*os.File) error) error {
		file, err := os.OpenFile(name(), os.O_RDWR|os.O_CREATE|syscall.O_NOFOLLOW, 0o644)
		if err != nil {
			return err
		}
		return errors.Join(do(file), file.Close())
	}
	write := func() error {
		return onFile(func(f *os.File) error {
			_, err := f.WriteAt([]byte(strings.Repeat(fmt.Sprint(random.IntN(10)), int(size()))), size())
			return err
		})
	}
	allocate := func(mode uint32) func() error {
		return func() error {
			return onFile(func(f *os.File) error { return unix.Fallocate(int(f.Fd()), mode, size(), 1+size()) })
		}
	}
	calls := []func() error{
		write, write, write, allocate(0), allocate(unix.FALLOC_FL_PUNCH_HOLE | unix.FALLOC_FL_KEEP_SIZE),
		func() error { return onFile(func(f *os.File) error { return f.Truncate(size()) }) },
		func() error {
			return onFile(func(f *os.File) error { return f.Chmod(0o700 | fs.FileMode(random.IntN(0o100))) })
		},
		func() error { return unix.Mkdir(name(), 0o755) },
		func() error { return unix.Unlink(name()) },
		func() error { return unix.Rmdir(name()) },
		func() error { return unix.Rename(name(), name()) },
		func() error {
			return unix.Renameat2(unix.AT_FDCWD, name(), unix.AT_FDCWD, name(), unix.RENAME_EXCHANGE)
		},
		func() error {
			return unix.Renameat2(unix.AT_FDCWD, name(), unix.AT_FDCWD, name(), unix.RENAME_NOREPLACE)
		},
		func() error { return unix.Link(name(), name()) },
		func() error { return unix.Symlink("nowhere", name()) },
		func() error {
			entries, err := os.ReadDir(filepath.Dir(name()))
			fmt.Println(entries)
			return err
		},
	}
	for range 1500 {
		n := random.IntN(len(calls))
		fmt.Println(n, calls[n]())
	}
}

func TestItAnswersAsTheHostsFileSystemDoes(t *testing.T) {
	run, got := record(t, func(dir string) *exec.Cmd { return program("random", dir) })
	plain := t.TempDir()
	want, err := program("random", plain).CombinedOutput()
	require.NoError(t, err)
	require.Equal(t, string(want), got)
	assert.Greater(t, strings.Count(got, "<nil>"), 300)

	tree, err := posix.Load(plain)
	require.NoError(t, err)
	assert.Equal(t, tree.Fingerprint(), run.Build(crashstate.State{Cut: run.History.End()}).Fingerprint())
}

func mapAndSync() {
	file, err := os.Create("mapped")
	must(err)
	must(file.Truncate(8192))
	data, err := unix.Mmap(int(file.Fd()), 0, 8192, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED)
	must(err)
	data[0] = 1
	must(unix.Msync(data, unix.MS_SYNC))
	data[5000] = 2
}

func writeWithOSync() {
	must(os.WriteFile("log", []byte("first"), 0o644))
	file, err := os.OpenFile("log", os.O_WRONLY|os.O_APPEND|os.O_SYNC, 0)
	must(err)
	_, err = file.Write(make([]byte, 10_000))
	must(err)
}

func linkUnnamed() {
	fd, err := unix.Open(".", unix.O_TMPFILE|unix.O_WRONLY, 0o644)
	must(err)
	_, err = unix.Write(fd, []byte("data"))
	must(err)
	must(unix.Fsync(fd))
	must(unix.Linkat(unix.AT_FDCWD, fmt.Sprint("/proc/self/fd/", fd), unix.AT_FDCWD, "named", unix.AT_SYMLINK_FOLLOW))
}

func takeLocks() {
	first, err := os.Create("lock")
	must(err)
	second, err := os.OpenFile("lock", os.O_RDWR, 0)
	must(err)
	for _, file := range []*os.File{first, second} {
		fmt.Println(unix.Flock(int(file.Fd()), unix.LOCK_EX|unix.LOCK_NB))
		fmt.Println(unix.FcntlFlock(file.Fd(), unix.F_OFD_SETLK, &unix.Flock_t{Type: unix.F_WRLCK}))
	}
}

func TestEachWayToSyncCoversWhatItPromises(t *testing.T) {
	for name, want := range map[string][]string{
		"mmap":    {"`create(mapped)`", "the mapped write to `mapped` (4096 bytes at 4096)"},
		"osync":   {"`create(log)`", "the write to `log` (5 bytes at 0)"},
		"tmpfile": {"`link((unnamed), named)`"},
	} {
		run, _ := record(t, func(dir string) *exec.Cmd { return program(name, dir) })
		assert.Equal(t, want, atRisk(run), name)
	}
	for script, want := range map[string][]string{
		`touch "$1/a"; sync; mkdir "$1/b"`:         {"`mkdir(b)`"},
		`touch "$1/a"; (sync -f "$1"); rm "$1/a"`:  {"`unlink(a)`"},
		`touch "$1/a"; sync -f /proc; sync "$1/a"`: {"`create(a)`"},
	} {
		run, _ := record(t, func(dir string) *exec.Cmd { return exec.Command("sh", "-ec", script, "sh", dir) })
		assert.Equal(t, want, atRisk(run), script)
	}
}

func TestLocksExclude(t *testing.T) {
	_, said := record(t, func(dir string) *exec.Cmd { return program("locks", dir) })
	assert.Equal(t, strings.Repeat("<nil>\n", 2)+strings.Repeat(syscall.EAGAIN.Error()+"\n", 2), said)
}
