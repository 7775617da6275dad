//go:build guest && linux

package vm_test

import (
	"bufio"
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/internal/base/samples"
)

// guest is Debian's kernel with a RAM disk that runs testdata/init.
type guest struct{ ssdsim, kernel, initrd string }

func newGuest(t *testing.T) guest {
	t.Helper()
	root := os.Getenv("SSDSIM_GUEST")
	if root == "" {
		samples.Missing(t, "SSDSIM_GUEST is not set: .ci/guest prints its value")
	}
	t.Setenv("PATH", os.Getenv("PATH")+":/usr/sbin:/sbin")
	for _, tool := range strings.Fields("qemu-system-x86_64 busybox cpio modprobe smartctl hdparm mke2fs e2fsck") {
		if _, err := exec.LookPath(tool); err != nil {
			samples.Missing(t, err.Error())
		}
	}
	dir := t.TempDir()
	g := guest{filepath.Join(dir, "ssdsim"), filepath.Join(root, "vmlinuz"), filepath.Join(dir, "initrd")}
	for _, args := range [][]string{{"go", "build", "-o", g.ssdsim, "../../../cmd/ssdsim"}, {"bash", "testdata/mkinitrd", root, g.initrd}} {
		out, err := exec.Command(args[0], args[1:]...).CombinedOutput()
		require.NoError(t, err, "%s", out)
	}
	return g
}

// boot returns what the guest printed. The kernel hands init those arguments that it does not know.
func (g guest) boot(t *testing.T, drive, arguments string) string {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), 4*time.Minute)
	defer cancel()
	out, err := exec.CommandContext(ctx, g.ssdsim, "vm", "--drive", drive, "--memory", "256MiB", "--", "qemu-system-x86_64",
		"-accel", "tcg", "-cpu", "qemu64,+rdrand", "-nodefaults", "-nic", "none", "-display", "none", "-serial", "stdio", "-no-reboot",
		"-kernel", g.kernel, "-initrd", g.initrd, "-append", "console=ttyS0 quiet loglevel=1 panic=-1 cryptomgr.notests no_timer_check "+arguments,
	).CombinedOutput()
	text := strings.ReplaceAll(string(out), "\r", "")
	t.Log(text)
	require.NoError(t, err)
	require.True(t, strings.Contains(text, "\nPASS\n"), "a step failed in the guest")
	return text
}

func lines(text, pattern string) []string {
	return regexp.MustCompile(".*(?:"+pattern+").*").FindAllString(text, -1)
}

func TestLinuxDrivesEachFamily(t *testing.T) {
	const (
		spoil  = "spoil=1"
		queued = `NCQ \(depth 3[12]`
		// A reset is logged only when it follows an error.
		trouble = `(?i)(ata\d|sd[a ]|ext4).*(error|fail|exception|timeout|resetting|limit|lost|spurious|invalid|slow)|I/O error|nobody cared|Call Trace`
	)
	g := newGuest(t)
	for _, c := range []struct {
		drive, arguments string
		want             []string
	}{
		{"hermes-d-4g", "pci=nomsi", []string{`scsi host\d: ahci`, queued, "queue depth 3[12]"}},
		{"mq01abd100", spoil, []string{`scsi host\d: ahci`, queued, "queue depth 32", "SATA link up 3.0 Gbps", "Device Model: +TOSHIBA MQ01ABD100"}},
		{"p120-2g", "", []string{`scsi host\d: ata_piix`, `\*udma4`}},
		{"djsa-210", "", []string{`scsi host\d: ata_piix`, `\*udma4`, "Device Model: +IBM-DJSA-210"}},
	} {
		t.Run(c.drive, func(t *testing.T) {
			t.Parallel()
			healthy, spoilt, _ := strings.Cut(g.boot(t, c.drive, c.arguments), "== bad sector")
			for _, want := range append(c.want, "test result: PASSED", "ATTRIBUTE_NAME", "EXT4-fs .* mounted") {
				assert.NotEmpty(t, lines(healthy, want), want)
			}
			assert.Empty(t, lines(healthy, trouble))
			if c.arguments != spoil {
				return
			}
			for _, once := range []string{"exception Emask", "failed command: READ FPDMA QUEUED", `error: \{ UNC \}`, "error, dev sda", "dev sda, sector 200000 "} {
				assert.Len(t, lines(spoilt, once), 1, once)
			}
			assert.Empty(t, lines(spoilt, "resetting|frozen|NCQ disabled"))
		})
	}
}

// The firmware alone drives the controller here, so there is no kernel to wait for.
func TestInterruptEndsQEMUAndPowersOff(t *testing.T) {
	g := newGuest(t)
	image := filepath.Join(t.TempDir(), "disk.img")
	require.NoError(t, exec.Command(g.ssdsim, "image", "create", image, "--drive", "mq01abd025").Run())
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	defer cancel()
	cmd := exec.CommandContext(ctx, g.ssdsim, "vm", "--image", image, "--bus-log", "--",
		"qemu-system-x86_64", "-accel", "tcg", "-nic", "none", "-display", "none")
	stderr, err := cmd.StderrPipe()
	require.NoError(t, err)
	require.NoError(t, cmd.Start())
	var log string
	for scanner, sent := bufio.NewScanner(stderr), false; scanner.Scan(); { // it ends when QEMU too has gone
		if log += scanner.Text() + "\n"; !sent && strings.Contains(log, "PIO Setup") {
			sent = assert.NoError(t, cmd.Process.Signal(os.Interrupt))
		}
	}
	require.Error(t, cmd.Wait())
	assert.Equal(t, 130, cmd.ProcessState.ExitCode(), log)
	assert.Regexp(t, `command=E0 .*\n.*status=50 .*\nssdsim: interrupted\n$`, log, "STANDBY IMMEDIATE comes last")
	assert.NoError(t, exec.Command(g.ssdsim, "image", "check", image).Run())
}
