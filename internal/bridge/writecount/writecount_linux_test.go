//go:build amd64 || arm64 || riscv64

package writecount_test

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"

	"github.com/ssdsim/ssdsim/internal/base/samples"
	"github.com/ssdsim/ssdsim/internal/bridge/writecount"
)

// sourceBytes is the size of the file "source", which each command finds in its directory.
const sourceBytes = 5000

// calls are programs that each write to the file "out" in their own way. Most ask for more than they get.
var calls = map[string]func(out, source int){
	"pwrite":   func(out, _ int) { must(unix.Pwrite(out, make([]byte, 700), 9000)) },
	"writev":   func(out, _ int) { must(unix.Writev(out, vectors())) },
	"pwritev":  func(out, _ int) { must(unix.Pwritev(out, vectors(), 10)) },
	"pwritev2": func(out, _ int) { must(unix.Pwritev2(out, vectors(), 10, 0)) },
	"sendfile": func(out, source int) { must(unix.Sendfile(out, source, nil, 1<<30)) },
	"copy":     func(out, source int) { must(unix.CopyFileRange(source, nil, out, nil, 1<<30, 0)) },
	"refused":  func(_, source int) { _, _ = unix.Write(source, make([]byte, 100)) },
	"splice": func(out, _ int) {
		splice(out, nil)
		splice(out, new(int64(8000)))
	},
	"splice-over": func(out, _ int) {
		splice(out, nil)
		splice(out, new(int64(0)))
	},
	"mmap": func(out, _ int) {
		must(0, unix.Ftruncate(out, 4096))
		must(unix.Mmap(out, 0, 4096, unix.PROT_WRITE, unix.MAP_SHARED))[0] = 1
	},
	"mmap-read": func(_, source int) { must(unix.Mmap(source, 0, 4096, unix.PROT_READ, unix.MAP_SHARED)) },
	"io_uring":  func(int, int) { _, _, _ = unix.Syscall(unix.SYS_IO_URING_SETUP, 0, 0, 0) },
	"aio":       func(int, int) { _, _, _ = unix.Syscall(unix.SYS_IO_SETUP, 0, 0, 0) },
	"nested": func(out, _ int) { // the kernel allows one listener, so this counter has to do without
		counter := writecount.New(".")
		cmd := exec.Command("sh", "-c", "echo inner >inner")
		must(0, counter.Start(cmd))
		must(0, cmd.Wait())
		must(unix.Write(out, fmt.Append(nil, counter.Stop())))
	},
	"threads": func(out, _ int) {
		var written sync.WaitGroup
		for i := range 8 {
			written.Add(1)
			go func() {
				runtime.LockOSThread()
				must(unix.Writev(out, vectors()))
				written.Done()
				if i%2 == 0 {
					select {} // the process's exit ends it
				}
			}()
		}
		written.Wait()
	},
}

func vectors() [][]byte { return [][]byte{make([]byte, 100), make([]byte, 23)} }

// splice moves 300 bytes.
func splice(out int, offset *int64) {
	var pipe [2]int
	must(0, unix.Pipe(pipe[:]))
	must(unix.Write(pipe[1], make([]byte, 300)))
	must(unix.Splice(pipe[0], nil, out, offset, 1<<20, 0))
}

func must[T any](value T, err error) T {
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	return value
}

// TestMain makes the test binary one of the calls, if it is run as: BINARY call NAME.
func TestMain(m *testing.M) {
	if len(os.Args) != 3 || os.Args[1] != "call" {
		os.Exit(m.Run())
	}
	out := must(unix.Open("out", unix.O_RDWR|unix.O_CREAT, 0o600))
	source := must(unix.Open("source", unix.O_RDONLY, 0))
	calls[os.Args[2]](out, source)
	unix.Exit(0) // before coverage is written
}

// count runs a shell command in a new directory. $SELF is the test binary, and $ELSEWHERE is on another file system.
func count(t *testing.T, text string) (_ writecount.Count, dir string, _ *writecount.Counter) {
	elsewhere, err := os.MkdirTemp("/dev/shm", "")
	if err != nil {
		samples.Missing(t, "it needs a second file system: "+err.Error())
	}
	t.Cleanup(func() { assert.NoError(t, os.RemoveAll(elsewhere)) })
	dir = t.TempDir()
	require.NoError(t, os.WriteFile(filepath.Join(dir, "source"), make([]byte, sourceBytes), 0o600))
	cmd := exec.CommandContext(t.Context(), "sh", "-c", text)
	cmd.Dir, cmd.Stderr = dir, os.Stderr
	cmd.Env = append(os.Environ(), "SELF="+must(os.Executable()), "ELSEWHERE="+elsewhere)
	counter := writecount.New(dir)
	require.NoError(t, counter.Start(cmd))
	err = cmd.Wait()
	result := counter.Stop()
	require.NoError(t, err)
	return result, dir, counter
}

func TestEachWayToWriteIsCountedByItsResult(t *testing.T) {
	for text, want := range map[string]int64{
		`"$SELF" call pwrite`:    700,
		`"$SELF" call writev`:    123,
		`"$SELF" call pwritev`:   123,
		`"$SELF" call pwritev2`:  123,
		`"$SELF" call sendfile`:  sourceBytes,
		`"$SELF" call copy`:      sourceBytes,
		`"$SELF" call splice`:    600,
		`"$SELF" call threads`:   8 * 123,
		`"$SELF" call refused`:   0,
		`"$SELF" call mmap-read`: 0,

		`dd if=/dev/zero of=out bs=1001 count=7 status=none`:                7007,
		`for i in 1 2 3; do echo four >>out; sync out; done; rm out`:        15,
		`cat source | cat | cat >out`:                                       sourceBytes,
		`cat source >"$ELSEWHERE/a"; cat "$ELSEWHERE/a" >out`:               sourceBytes,
		`echo a >out; seq 9999 >/dev/null; seq 99 >"$ELSEWHERE/a"; echo b`:  2,
		`mkfifo pipe; seq 999 >pipe & cat pipe >/dev/null; echo a >out`:     2,
		`exec 2>/dev/null; sh -c 'echo killed >out; kill -KILL $$' || true`: 7,
	} {
		t.Run(text, func(t *testing.T) {
			got, _, _ := count(t, text)
			assert.Equal(t, writecount.Count{Bytes: want}, got)
		})
	}
}

func TestOnlyTheEndOfAPipelineCounts(t *testing.T) {
	got, dir, _ := count(t, `seq 100000 | gzip >out`)
	info, err := os.Stat(filepath.Join(dir, "out"))
	require.NoError(t, err)
	assert.Equal(t, writecount.Count{Bytes: info.Size()}, got)
}

func TestWhatCannotBeCountedIsWarnedOf(t *testing.T) {
	for _, c := range []struct {
		text, says string
		bytes      int64
	}{
		{`"$SELF" call mmap`, "mmap on out", writecount.Unknown},
		{`"$SELF" call mmap; echo a >b`, "mmap on out", 2},
		{`"$SELF" call io_uring`, "io_uring", writecount.Unknown},
		{`"$SELF" call aio`, "libaio", writecount.Unknown},
		{`"$SELF" call splice-over`, "a splice that overwrites", 300},
	} {
		got, _, _ := count(t, c.text)
		assert.Equal(t, c.bytes, got.Bytes, c.text)
		require.Len(t, got.Warnings, 1, c.text)
		assert.Contains(t, got.Warnings[0], c.says)
	}
}

func TestTheDelayHasTheCallsAndNotThePauses(t *testing.T) {
	const writes, pause = 5000, 200 * time.Millisecond
	began := time.Now()
	_, _, counter := count(t, fmt.Sprintf(`dd if=/dev/zero of=out bs=1 count=%d status=none; sleep %g`, writes, pause.Seconds()))
	assert.Greater(t, counter.Delay(), writes*2*time.Microsecond) // no two switches of context are faster
	assert.Less(t, counter.Delay(), time.Since(began)-pause/2)
}

func TestACommandRunsEvenIfTheFilterIsRefused(t *testing.T) {
	_, dir, _ := count(t, `"$SELF" call nested`)
	assert.FileExists(t, filepath.Join(dir, "inner"))
	said, err := os.ReadFile(filepath.Join(dir, "out"))
	require.NoError(t, err)
	assert.Regexp(t, `^{-1 .*not known: seccomp: .*busy`, string(said))
}

func TestACommandRunsEvenIfItCannotBeCounted(t *testing.T) {
	counter := writecount.New(filepath.Join(t.TempDir(), "missing"))
	cmd := exec.CommandContext(t.Context(), "sh", "-c", "exit 3")
	require.NoError(t, counter.Start(cmd))
	assert.EqualError(t, cmd.Wait(), "exit status 3")
	got := counter.Stop()
	assert.EqualValues(t, writecount.Unknown, got.Bytes)
	assert.Len(t, got.Warnings, 1)
}
