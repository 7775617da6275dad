//go:build linux

package main

import (
	"encoding/xml"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/internal/base/samples"
	"github.com/ssdsim/ssdsim/internal/bridge/fusefs"
	"github.com/ssdsim/ssdsim/internal/experiment/crashtest"
)

func newPosixRig(t *testing.T, tools ...string) *crashRig {
	if err := fusefs.Available(); err != nil {
		samples.Missing(t, err.Error())
	}
	return newCrashRig(t, tools...)
}

// posix names a drive that does not exist, since none is needed.
func (r *crashRig) posix(status int, args ...string) crashtest.Result {
	r.Helper()
	return r.powercut(status, "no-such-drive", append([]string{"--fs", "posix"}, args...)...)
}

// sqliteFlags are those that run the example with so many commits.
func sqliteFlags(t *testing.T, synchronous, commits string) []string {
	scripts, err := filepath.Abs("../../examples/sqlite")
	require.NoError(t, err)
	t.Setenv("SCRIPTS", scripts)
	return []string{"--setup", `"$SCRIPTS/setup.sh"`, "--run", `"$SCRIPTS/run.sh" ` + synchronous + " " + commits, "--check", `"$SCRIPTS/check.sh"`}
}

func TestSQLiteOnPosix(t *testing.T) {
	r := newPosixRig(t, "sqlite3")
	assert.Equal(t, 30, r.posix(0, append(sqliteFlags(t, "FULL", "3"), "--cuts", "30")...).States)
	lost := r.posix(1, append(sqliteFlags(t, "OFF", "1"), "--cuts", "3")...).Examples[0]
	assert.Contains(t, lost.Explanation, "ledger.db")
}

func TestAFailureIsExplainedInEveryForm(t *testing.T) {
	r := newPosixRig(t)
	const hostile = "<b>&amp;"
	t.Setenv("NAME", hostile)
	result := r.posix(1, "--html", "page.html", "--junit", "junit.xml", "--setup", `echo old >"$SSDSIM_DIR/config"`,
		"--run", `cd "$SSDSIM_DIR"; echo new >"$NAME"; mv "$NAME" config`, "--check", `grep -q -e old -e new "$SSDSIM_DIR/config"`)
	assert.Equal(t, []any{7, "all", 2, 1}, []any{result.States, result.Coverage, result.Violations, result.Causes})
	cause := result.Examples[0]
	assert.Equal(t, "`rename("+hostile+", config)` survived, but the write to `"+hostile+"` (4 bytes at 0) before it did not survive; "+
		"no fsync of `"+hostile+"` lies between them.", cause.Explanation)

	page := r.read("page.html")
	assert.Contains(t, page, `data-fate="lost"><b>lost</b><span>the write to `+"`&lt;b&gt;&amp;amp;`")
	assert.NotContains(t, page, hostile)

	var junit struct {
		Failure struct {
			Message string `xml:"message,attr"`
		} `xml:"testsuite>testcase>failure"`
	}
	require.NoError(t, xml.Unmarshal([]byte(r.read("junit.xml")), &junit))
	assert.Equal(t, cause.Explanation, junit.Failure.Message)

	r.wait(r.start("sh", "-c", cause.Command), 1)
}

func TestAWorkloadThatMissesTheDirectoryDoesNotPass(t *testing.T) {
	args := []string{"--setup", `touch "$SSDSIM_DIR/a"`, "--run", `cat "$SSDSIM_DIR/a" >elsewhere; sync`, "--check", "true"}
	r := newPosixRig(t)
	r.posix(exitUsage, args...)
	assert.Contains(t, r.stderr.String(), "changed nothing in $SSDSIM_DIR")

	r = newMountRig(t)
	r.powercut(exitUsage, "worst-case", append(args, "--fs", "ext4")...)
	assert.Contains(t, r.stderr.String(), "changed nothing in $SSDSIM_DIR")
}

func TestAUserWithoutFUSEIsToldWhatToDo(t *testing.T) {
	device, err := os.Stat("/dev/fuse")
	if err != nil || device.Mode()&0o006 != 0 || os.Geteuid() != 0 {
		t.Skip("it needs root, and a /dev/fuse that is closed to other users")
	}
	const nobody = 65534
	path, err := exec.LookPath("ssdsim")
	require.NoError(t, err)
	program, err := os.Open(path) // its folder is closed to that user
	require.NoError(t, err)
	defer program.Close()
	cmd := &exec.Cmd{
		Path: "/proc/self/fd/3", Args: []string{"ssdsim", "powercut", "--fs", "posix", "--run", "true", "--check", "true"}, Dir: "/",
		ExtraFiles: []*os.File{program}, SysProcAttr: &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: nobody, Gid: nobody}},
	}
	said, _ := cmd.CombinedOutput()
	assert.Equal(t, exitUsage, cmd.ProcessState.ExitCode())
	assert.Contains(t, string(said), "chmod 666 /dev/fuse")
	assert.Contains(t, string(said), "--drive worst-case")
}

func TestInterruptLeavesNoPosixMount(t *testing.T) {
	r := newPosixRig(t)
	cmd := r.start("ssdsim", "powercut", "--fs", "posix", "--check", "true", "--run", `cd "$SSDSIM_DIR"; echo yes | tee file >"$OLDPWD/ready"; tail -f file & wait`)
	assert.Eventually(t, func() bool { return r.read("ready") != "" }, time.Minute, 10*time.Millisecond)
	assert.NotEmpty(t, r.holders())
	_ = cmd.Process.Signal(syscall.SIGINT) // the wait tells
	r.wait(cmd, exitInterrupted)
}

func TestTheWorstCaseOverNBD(t *testing.T) {
	r := newCrashRig(t, "qemu-io")
	result := r.powercut(0, "worst-case", "--cuts", "all", "--run", countOverNBD, "--check", checkCount)
	assert.Equal(t, []any{9, "all"}, []any{result.States, result.Coverage}, "each number before its line and after, and the start")

	assert.Contains(t, result.Warnings[0], "does not end with a newline")

	result = r.powercut(1, "worst-case", "--set", "cache.ignore_flush=true", "--run", countOverNBD, "--check", checkCount)
	assert.Contains(t, result.Examples[0].Explanation, "the write of 512 bytes at 0 did not survive")
	assert.Contains(t, result.Warnings[1], "cache.ignore_flush")
	r.wait(r.start("sh", "-c", result.Examples[0].Command), 1)
}

func TestAPauseLetsADriveEmptyItsCache(t *testing.T) {
	r := newCrashRig(t, "qemu-io")
	test := func(status int, pause string) {
		r.powercut(status, "hermes-d-4g", "--precondition", "none", "--set", "cache.ignore_flush=true", "--set", "ftl.idle_flush=1s", "--cuts", "1",
			"--run", `qemu-io -f raw -c "write -P 1 0 512" "$SSDSIM_NBD" >&2; sleep `+pause+`; echo 1`, "--check", checkCount)
	}
	test(0, "1.2")
	test(1, "0")
}
