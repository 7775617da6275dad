//go:build linux && long

package main

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/ssdsim/ssdsim/internal/base/samples"
	"github.com/ssdsim/ssdsim/internal/bridge/mount"
	"github.com/ssdsim/ssdsim/internal/experiment/crashtest"
)

// Each number is printed once it is safely in the file. The check wants that number or the next.
const (
	countInFile = `cd "$SSDSIM_DIR"; for n in 1 2 3 4; do echo $n >new; sync new; mv new count; sync .; echo $n; done`
	checkFile   = `said=$(tail -n 1); held=$(cat "$SSDSIM_DIR/count" || echo 0); test "$held" -ge "${said:-0}"`
)

func TestEachFileSystemKeepsWhatWasSyncedAndLosesTheRest(t *testing.T) {
	for _, name := range mount.Types() {
		t.Run(name, func(t *testing.T) {
			if err := (&mount.Kind{Type: name}).Available(); err != nil {
				samples.Missing(t, err.Error())
			}
			r := newCrashRig(t)
			args := []string{"--set", "capacity=512MiB", "--fs", name, "--cuts", "20", "--check", checkFile}
			assert.Equal(t, 20, r.powercut(0, "worst-case", append(args, "--run", countInFile)...).States)
			result := r.powercut(1, "worst-case", append(args, "--run", `echo 1 >"$SSDSIM_DIR/count"; echo 1`)...)
			assert.Equal(t, crashtest.CheckFailed, result.Examples[0].Kind)
		})
	}
}

func TestARepairMendsADisksTornSector(t *testing.T) {
	r := newMountRig(t)
	args := []string{"--set", "capacity=64MiB", "--fs", "ext4", "--cuts", "40", "--run", countInFile, "--check", checkFile}
	assert.Positive(t, r.powercut(0, "mq01abd100", args...).Repairs)
	assert.Positive(t, r.powercut(1, "mq01abd100", append(args, "--fsck", "none")...).Kinds[crashtest.NoFileSystem])
}

func TestOwnCommandsMakeAndRepairAFileSystem(t *testing.T) {
	r := newMountRig(t, "mkfs.ext2")
	test := func(status int, fsck string) crashtest.Result {
		return r.powercut(status, "worst-case", "--fs", "ext2", "--mkfs", "mkfs.ext2 -q", "--fsck", fsck, "--cuts", "5", "--run", countInFile, "--check", "true")
	}
	test(0, "e2fsck -f -y")
	damaged := test(1, `e2fsck -n -f "$SSDSIM_DEVICE"`) // it only looks, and ext2 has no journal
	assert.Equal(t, crashtest.DamagedFileSystem, damaged.Examples[0].Kind)
	test(exitUsage, "no-such-fsck")
	assert.Contains(t, r.stderr.String(), "the repair itself broke")
}

func TestAgainCutsTheRecoveryOnADrive(t *testing.T) {
	// The check's recovery leaves a mark while it works, and cannot cope with finding it.
	const check = `qemu-io -f raw -c "read -P 0 4096 512" "$SSDSIM_NBD" | grep -q failed && exit 1
		qemu-io -f raw -c "write -P 1 4096 512" -c flush -c "write -P 0 4096 512" -c flush "$SSDSIM_NBD"`
	r := newCrashRig(t, "qemu-io")
	for _, drive := range []string{"worst-case", "p120-4g"} {
		args := []string{"--precondition", "none", "--cuts", "2", "--run", countOverNBD, "--check", check}
		r.powercut(0, drive, args...)
		found := r.powercut(1, drive, append(args, "--again=all")...).Examples[0]
		assert.True(t, found.InRecovery)
		r.wait(r.start("sh", "-c", found.Command), 1)
	}
}

// ext4 commits the unlink within seconds of the exit, and writes the data of the new file only later.
func TestACutAfterTheExitFindsWhatTheKernelReorders(t *testing.T) {
	r := newMountRig(t, "gzip")
	compress := func(status int, flags string) crashtest.Result {
		return r.powercut(status, "worst-case", "--fs", "ext4", "--cuts", "60", "--setup", `seq 1000 >"$SSDSIM_DIR/f"`,
			"--run", `gzip `+flags+` "$SSDSIM_DIR/f"`, "--check", `cd "$SSDSIM_DIR"; test -f f || gzip -t f.gz`)
	}
	assert.Contains(t, compress(1, "").Examples[0].Explanation, "an fsync is probably missing")
	compress(0, "--synchronous")
}
