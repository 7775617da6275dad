//go:build linux

package main

import (
	"bytes"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/internal/base/samples"
	"github.com/ssdsim/ssdsim/internal/bridge/mount"
	"github.com/ssdsim/ssdsim/internal/experiment/crashtest"
)

// crashRig runs powercut in a folder of its own, and holds it to leaving nothing behind.
type crashRig struct {
	*testing.T
	dir, temp      string
	stdout, stderr bytes.Buffer
}

func newCrashRig(t *testing.T, tools ...string) *crashRig {
	for _, tool := range tools {
		if _, err := exec.LookPath(tool); err != nil {
			samples.Missing(t, err.Error())
		}
	}
	temp, err := os.MkdirTemp("", "rig") // t.TempDir is too long for a socket
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, os.Remove(temp), "temporary files are left") })
	return &crashRig{T: t, dir: t.TempDir(), temp: temp}
}

func newMountRig(t *testing.T, tools ...string) *crashRig {
	if err := (&mount.Kind{Type: "ext4"}).Available(); err != nil {
		samples.Missing(t, err.Error())
	}
	return newCrashRig(t, tools...)
}

func (r *crashRig) start(name string, args ...string) *exec.Cmd {
	r.stdout.Reset()
	r.stderr.Reset()
	cmd := exec.Command(name, args...)
	cmd.Dir, cmd.Env, cmd.Stdout, cmd.Stderr = r.dir, append(os.Environ(), "TMPDIR="+r.temp), &r.stdout, &r.stderr
	require.NoError(r, cmd.Start())
	return cmd
}

func (r *crashRig) wait(cmd *exec.Cmd, status int) {
	r.Helper()
	_ = cmd.Wait() // the status tells
	require.Equal(r, status, cmd.ProcessState.ExitCode(), "%s%s", &r.stdout, &r.stderr)
	assert.Empty(r, r.holders())
}

// holders returns the mount tables and processes that name the rig's temporary folder.
func (r *crashRig) holders() (found []string) {
	processes, _ := filepath.Glob("/proc/[0-9]*/cmdline")
	for _, path := range append(processes, "/proc/self/mounts") {
		if text, _ := os.ReadFile(path); bytes.Contains(text, []byte(r.temp+"/")) {
			found = append(found, path)
		}
	}
	return found
}

func (r *crashRig) powercut(status int, drive string, args ...string) (result crashtest.Result) {
	r.Helper()
	r.wait(r.start("ssdsim", crashArgs(drive, args...)...), status)
	if status < exitUsage {
		require.NoError(r, json.Unmarshal(r.stdout.Bytes(), &result))
	}
	return result
}

func crashArgs(drive string, args ...string) []string {
	return append([]string{"powercut", "--json", "--drive", drive, "--set", "capacity=16MiB"}, args...)
}

func (r *crashRig) read(name string) string {
	text, _ := os.ReadFile(filepath.Join(r.dir, name))
	return string(text)
}

// Each number is printed once the sector holds it. The check wants that number or the next.
const (
	countOverNBD = `for n in 1 2 3 4; do qemu-io -f raw -t writeback -c "write -P $n 0 512" -c flush "$SSDSIM_NBD" >&2; echo $n; done; printf 9`
	checkCount   = `said=$(tail -n 1); held=$(od -An -tu1 -N1 "$SSDSIM_IMAGE"); echo "said ${said:=0}, held" $held
		test $held -ge $said && test $held -le $((said + 1))`
)

func TestLinesAreTiedToRequests(t *testing.T) {
	r := newCrashRig(t, "qemu-io")
	args := []string{"--precondition", "none", "--cuts", "16", "--run", countOverNBD, "--check", checkCount}
	result := r.powercut(0, "hermes-d-4g", append(args, "--record", "log")...)
	assert.Equal(t, []int{16, 4}, []int{result.Cuts, result.Lines})
	assert.Positive(t, result.TornPrograms)
	assert.Equal(t, 1, result.Where["at the workload's exit"])
	assert.Equal(t, 4, strings.Count(r.read("log"), " write 0 512"))
	kept, _ := filepath.Glob(filepath.Join(r.dir, "ssdsim-failures-*"))
	assert.Empty(t, kept)

	args = append(args, "--set", "cache.ignore_flush=true", "--set", "ftl.idle_flush=1h") // so that no pause saves the data
	r.powercut(0, "hermes-d-4g", append(args, "--set", "cache.capacitor=true")...)
	lost := r.powercut(1, "hermes-d-4g", args...).Examples[0]
	image := r.read(lost.Folder + "/drive.img")
	assert.Equal(t, lost.Said[0]+"\n", r.read(lost.Folder+"/check.log"))
	r.wait(r.start("sh", "-c", lost.Command), 1)
	assert.Contains(t, r.stderr.String(), lost.Said[0])
	assert.True(t, image == r.read(lost.Folder+"/drive.img"), "the replay changed the image")
}

func TestTornSectorIsReported(t *testing.T) {
	r := newCrashRig(t, "qemu-io")
	result := r.powercut(1, "mq01abd100", "--cuts", "12", "--run", countOverNBD,
		"--check", `test ! -s "$SSDSIM_UNREADABLE" || { wc -l <"$SSDSIM_UNREADABLE"; head -n 1 "$SSDSIM_IMAGE"; false; }`)
	assert.Equal(t, result.Violations, result.Unreadable)
	assert.Equal(t, []string{"8", "UNREADABLE SECT"}, result.Examples[0].Said)
}

func TestHungCheckIsKilledWithItsGroup(t *testing.T) {
	r := newCrashRig(t, "qemu-io")
	result := r.powercut(1, "p120-4g", "--cuts", "1", "--timeout", "1s", "--run", countOverNBD,
		"--check", `test -e again || exec touch again; tail -f "$SSDSIM_OUTPUT" & wait`)
	assert.Equal(t, map[string]int{crashtest.CheckHung: 1}, result.Kinds)
}

func TestCrashTestRefusals(t *testing.T) {
	r := newCrashRig(t, "qemu-io")
	for want, args := range map[string][]string{
		"needs both --run and --check":           {"--run", "true"},
		"--in-a-row has no effect with --run":    {"--run", "true", "--check", "true", "--in-a-row"},
		"--record has no effect with --fs posix": {"--run", "true", "--check", "true", "--fs", "posix", "--record", "log"},
		"wrote nothing to the drive":             {"--run", `qemu-io -f raw -c "read 0 512" -c flush "$SSDSIM_NBD"`, "--check", "true"},
		"--check itself broke":                   {"--run", countOverNBD, "--check", "test -e again || exec touch again; exit 125"},
		"--drive has no effect with --replay":    {"--replay", ".", "--check", "true"},
		"has no effect without --fs":             {"--run", "true", "--check", "true", "--mount-options", "ro"},
		`"zfs" is not posix or one of`:           {"--run", "true", "--check", "true", "--fs", "zfs"},
		"never touched the drive":                {"--run", "true", "--check", "true"},
		"printed more than 64 MiB":               {"--run", "yes", "--check", "true"},
		"--setup failed: exit status 3\n  sorry": {"--run", "true", "--check", "true", "--setup", "echo sorry; exit 3"},
		"--run failed: exit status 1":            {"--run", "false", "--check", "true"},
		"fails even without a power cut":         {"--run", countOverNBD, "--check", "false"},
	} {
		r.powercut(exitUsage, "p120-4g", args...)
		assert.Contains(t, r.stderr.String(), want)
	}
}

func TestInterruptLeavesNoMount(t *testing.T) {
	const linger = `cd "$SSDSIM_DIR"; echo dirty >file; device=$(df --output=source . | tail -n 1)
		cat "/sys/block/${device#/dev/}/diskseq" >"$OLDPWD/seq"; echo "${device#/dev/}" >"$OLDPWD/device"; tail -f "$PWD/file" & wait`
	for name, args := range map[string][]string{"run": {"--run", linger, "--check", "true"}, "check": {"--run", `touch "$SSDSIM_DIR/new"`, "--check", linger}} {
		t.Run(name, func(t *testing.T) {
			r := newMountRig(t)
			cmd := r.start("ssdsim", crashArgs("hermes-d-4g", append(args, "--fs", "ext4")...)...)
			assert.Eventually(t, func() bool { return r.read("device") != "" }, time.Minute, 10*time.Millisecond)
			assert.NotEmpty(t, r.holders())
			for range 3 { // an impatient user
				_ = cmd.Process.Signal(syscall.SIGINT)
				time.Sleep(time.Millisecond)
			}
			r.wait(cmd, exitInterrupted)
			// Someone else may have the device by now, but then under a new sequence number.
			device := "/sys/block/" + strings.TrimSpace(r.read("device"))
			if _, err := os.Stat(device + "/loop"); err == nil {
				seq, _ := os.ReadFile(device + "/diskseq")
				assert.NotEqual(t, r.read("seq"), string(seq))
			}
		})
	}
}
