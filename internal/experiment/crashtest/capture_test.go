//go:build linux

package crashtest

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/internal/base/samples"
	"github.com/ssdsim/ssdsim/internal/bridge/mount"
	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/input/workload"
	"github.com/ssdsim/ssdsim/media"
)

// captureTest runs its commands in $SSDSIM_DIR if there is one, and checks at the end that nothing is left behind.
func captureTest(t *testing.T, model string, fs mount.Kind, setup, text string) *Test {
	p, err := profile.Load(model)
	require.NoError(t, err)
	test := &Test{Job: run.Job{Profile: p}, FS: fs, Setup: setup, Workload: text}
	if test.mounts() {
		if err := fs.Available(); err != nil {
			samples.Missing(t, err.Error())
		}
		test.Setup = `cd "$SSDSIM_DIR"; ` + setup
		test.Workload = `cd "$SSDSIM_DIR"; ` + text
	}
	t.Cleanup(func() {
		if test.scratch == "" {
			return
		}
		assert.NoDirExists(t, test.scratch)
		mounts, err := os.ReadFile("/proc/self/mounts")
		require.NoError(t, err)
		assert.NotContains(t, string(mounts), test.scratch)
	})
	return test
}

func mustCapture(t *testing.T, test *Test) *Capture {
	c, err := test.Capture(t.Context())
	require.NoError(t, err)
	assert.True(t, slices.IsSortedFunc(c.Requests, func(a, b workload.Request) int { return int(a.At - b.At) }))
	assert.LessOrEqual(t, c.Requests[len(c.Requests)-1].At, c.Lasted)
	return c
}

func needTool(t *testing.T, name string) {
	if _, err := exec.LookPath(name); err != nil {
		samples.Missing(t, err.Error())
	}
}

func only(op media.Op, c *Capture) []workload.Request {
	return slices.DeleteFunc(slices.Clone(c.Requests), func(r workload.Request) bool { return r.Op != op })
}

var ext4 = mount.Kind{Type: "ext4"}

// findLoop sets $loop to the folder in /sys of the device under the current directory.
const findLoop = `loop=/sys/block/$(basename "$(findmnt -n -o SOURCE -T .)"); `

func TestACaptureHasTheRunAndItsWriteBackButNotTheSetup(t *testing.T) {
	const size = 3 << 20
	for _, fs := range []mount.Kind{ext4, {Type: "xfs"}, {Type: "btrfs", Options: "nodiscard"}, {Mkfs: "mkfs.ext4 -q -F"}} {
		t.Run(fs.Type+fs.Mkfs, func(t *testing.T) {
			test := captureTest(t, "qlc-1t", fs, "head -c 8M /dev/urandom >old", fmt.Sprintf("head -c %d /dev/urandom >new; seq 99999", size))
			c := mustCapture(t, test)
			assert.EqualValues(t, size, c.ProgramBytes)
			assert.Greater(t, c.DeviceBytes, int64(size))
			assert.Less(t, c.DeviceBytes, int64(size+512<<10))
			assert.Positive(t, c.WriteBackBytes)
			assert.NotEmpty(t, only(media.Flush, c))
			assert.Empty(t, only(media.Trim, c))
			assert.Empty(t, c.Warnings)
			for _, r := range c.Requests {
				assert.LessOrEqual(t, uint64(r.LBA)+uint64(r.Sectors), test.Job.Profile.ATA.Sectors)
			}
		})
	}
}

func TestACaptureAgreesWithTheLoopDevice(t *testing.T) {
	const sectorsWritten = 6 // a field of its statistics
	statistics := filepath.Join(t.TempDir(), "stat")
	note := `cat $loop/stat >>` + run.Quote(statistics) + "; "
	text := findLoop + note + "for i in $(seq 10); do echo line >>log; sync log; done; sync -f .; " + note
	c := mustCapture(t, captureTest(t, profile.WorstCase, ext4, "", text))

	lines, err := os.ReadFile(statistics)
	require.NoError(t, err)
	var sectors []int64
	for line := range strings.Lines(string(lines)) {
		n, err := strconv.ParseInt(strings.Fields(line)[sectorsWritten], 10, 64)
		require.NoError(t, err)
		sectors = append(sectors, n)
	}
	require.Len(t, sectors, 2)
	assert.Equal(t, (sectors[1]-sectors[0])*media.SectorSize, c.DeviceBytes)
	assert.Zero(t, c.WriteBackBytes)
	assert.EqualValues(t, 50, c.ProgramBytes)
	assert.GreaterOrEqual(t, len(only(media.Flush, c)), 10)
}

func TestACaptureHasTheMetadataThatXFSWritesLater(t *testing.T) {
	c := mustCapture(t, captureTest(t, profile.WorstCase, mount.Kind{Type: "xfs"}, "", "echo a >new; sync -f ."))
	assert.Positive(t, c.WriteBackBytes)

	// Overwriting changes only the inode, so the superblock has no part in the run.
	c = mustCapture(t, captureTest(t, profile.WorstCase, mount.Kind{Type: "xfs"}, "echo a >old", "echo b 1<>old; sync old"))
	assert.Positive(t, c.WriteBackBytes)
	for _, r := range only(media.Write, c) {
		assert.NotZero(t, r.LBA)
	}
}

func TestACaptureHasTrimsIfTheDriveTakesThem(t *testing.T) {
	discard := mount.Kind{Type: "xfs", Options: "discard"} // ext4 would trim the free space beside the file too
	for model, want := range map[string]int{"tlc-250g": 4 << 20, "djsa-205": 0} {
		c := mustCapture(t, captureTest(t, model, discard, "head -c 4M /dev/urandom >old", "rm old"))
		trimmed := 0
		for _, r := range only(media.Trim, c) {
			trimmed += int(r.Sectors) * media.SectorSize
		}
		assert.Equal(t, want, trimmed, model)
		assert.Zero(t, c.ProgramBytes)
	}
}

func TestTrimsThatComeMinutesLaterAreWarnedOf(t *testing.T) {
	c := mustCapture(t, captureTest(t, profile.WorstCase, mount.Kind{Type: "btrfs", Options: "discard=async"}, "", "echo a >a"))
	assert.Equal(t, []string{delayedTrims}, c.Warnings)
}

func TestACaptureKeepsPausesOnAFileSystem(t *testing.T) {
	const pause, tick = 400 * time.Millisecond, 50 * time.Millisecond
	write := "dd if=/dev/zero of=f bs=4k count=1 oflag=direct conv=notrunc status=none; sleep 0.4; "
	c := mustCapture(t, captureTest(t, "djsa-205", ext4, "head -c 4k /dev/zero >f", write+write))
	writes := only(media.Write, c)
	again := slices.IndexFunc(writes[1:], func(r workload.Request) bool { return r.LBA == writes[0].LBA }) + 1
	require.Positive(t, again)
	gap := writes[again].At - writes[0].At
	assert.Greater(t, gap, pause-tick)
	assert.Less(t, gap, 2*pause)
	assert.Greater(t, c.Lasted-writes[again].At, pause-tick)
}

func TestWaitingForTheDeviceIsNoPause(t *testing.T) {
	clock := filepath.Join(t.TempDir(), "clock")
	note := "date +%s%N >>" + run.Quote(clock) + "; "
	text := note + "dd if=/dev/zero of=f bs=1M count=64 oflag=direct status=none; " + note
	c := mustCapture(t, captureTest(t, profile.WorstCase, ext4, "", text))
	times, err := os.ReadFile(clock)
	require.NoError(t, err)
	var began, ended time.Duration
	_, err = fmt.Sscan(string(times), &began, &ended)
	require.NoError(t, err)
	assert.Less(t, c.Lasted, ended-began)
}

func TestSQLiteWritesWholePages(t *testing.T) {
	needTool(t, "sqlite3")
	text := `sqlite3 db "pragma journal_mode=off; insert into t values (1)"`
	c := mustCapture(t, captureTest(t, profile.WorstCase, ext4, `sqlite3 db "pragma page_size=4096; create table t(a)"`, text))
	assert.EqualValues(t, 2*4096, c.ProgramBytes) // the header's and the table's
}

func qemuIO(commands ...string) string {
	text := `qemu-io -f raw -t writeback -d unmap "$SSDSIM_NBD"`
	for _, command := range commands {
		text += " -c " + run.Quote(command)
	}
	return text
}

func TestACaptureWithoutAFileSystem(t *testing.T) {
	needTool(t, "qemu-io")
	text := qemuIO("write -f 1M 4k", "sleep 300", "discard 2M 4k", "flush", "read -P 0 2M 4k", "read -P 7 2052k 4k", "read -P 0 900G 4k")
	c := mustCapture(t, captureTest(t, "qlc-1t", mount.Kind{}, qemuIO("write -P 7 2M 8k"), text))
	require.GreaterOrEqual(t, len(c.Requests), 6)
	gap := c.Requests[1].At - c.Requests[0].At
	assert.Greater(t, gap, 290*time.Millisecond)
	assert.Less(t, gap, 600*time.Millisecond)
	for i := range c.Requests {
		c.Requests[i].At = 0
	}
	assert.Equal(t, []workload.Request{
		{Op: media.Write, FUA: true, LBA: 2048, Sectors: 8}, {Op: media.Trim, LBA: 4096, Sectors: 8}, {Op: media.Flush},
	}, c.Requests[:3])
	assert.EqualValues(t, -1, c.ProgramBytes)
	assert.EqualValues(t, 4096, c.DeviceBytes)
}

func TestWhatACaptureRefuses(t *testing.T) {
	needTool(t, "qemu-io")
	for _, c := range []struct {
		fs                mount.Kind
		setup, text, says string
	}{
		{mount.Kind{Type: Posix}, "", "true", "no drive under it"},
		{mount.Kind{}, "", "true", "never touched the drive"},
		{mount.Kind{}, "", qemuIO("read 0 4k"), "wrote nothing"},
		{mount.Kind{}, "exit 2", "true", "--setup failed: exit status 2"},
		{ext4, "echo a >a", "cat a", "changed nothing"},
		{ext4, "", "echo a >a; echo sorry >&2; exit 3", "--run failed: exit status 3\n  sorry"},
		{mount.Kind{Type: "ext4", Options: "ro"}, "", "true", "takes no files"},
	} {
		_, err := captureTest(t, profile.WorstCase, c.fs, c.setup, c.text).Capture(t.Context())
		assert.ErrorContains(t, err, c.says)
	}
}

func TestAnEndlessRunIsStopped(t *testing.T) {
	test := captureTest(t, profile.WorstCase, ext4, "", "while true; do echo a >>log; sync log; done")
	_, err := test.capture(t.Context(), 50)
	assert.ErrorContains(t, err, "more than 50 requests")
}

func TestAnInterruptedCaptureFreesItsLoopDevice(t *testing.T) {
	found := filepath.Join(t.TempDir(), "loop")
	text := findLoop + fmt.Sprintf(`echo a >a; cat $loop/loop/backing_file >%[1]s.new; mv %[1]s.new %[1]s; sleep 60`, run.Quote(found))
	test := captureTest(t, profile.WorstCase, ext4, "", text)
	ctx, cancel := context.WithCancel(t.Context())
	go func() {
		defer cancel()
		for _, err := os.Stat(found); err != nil && ctx.Err() == nil; _, err = os.Stat(found) {
			time.Sleep(5 * time.Millisecond)
		}
	}()
	_, err := test.Capture(ctx)
	require.ErrorIs(t, err, context.Canceled)

	ours, err := os.ReadFile(found)
	require.NoError(t, err)
	require.NotEmpty(t, ours)
	attached, err := filepath.Glob("/sys/block/loop*/loop/backing_file")
	require.NoError(t, err)
	for _, path := range attached {
		backing, _ := os.ReadFile(path) // another's may just have gone
		assert.NotEqual(t, string(ours), string(backing))
	}
}

func TestBtrfsIsMadeWhileAnotherDriveIsMounted(t *testing.T) {
	outer := captureTest(t, profile.WorstCase, ext4, "", "")
	inner := captureTest(t, profile.WorstCase, mount.Kind{Type: "btrfs"}, "", "echo a >a")
	d, err := drive.New(outer.Job.Profile, drive.Options{Payload: true})
	require.NoError(t, err)
	require.NoError(t, outer.begin())
	err = outer.withDrive(t.Context(), target{drive: d, format: true}, func(*environment) error {
		_, err := inner.Capture(t.Context())
		return err
	})
	outer.end(&err)
	assert.NoError(t, err)
}
