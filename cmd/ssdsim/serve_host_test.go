//go:build linux

package main

import (
	"bytes"
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"
)

// limitFiles lets the server write to no file past a size.
func (b *nbdBench) limitFiles(size uint64) {
	require.NoError(b, unix.Prlimit(b.server.Process.Pid, unix.RLIMIT_FSIZE, &unix.Rlimit{Cur: size, Max: unix.RLIM_INFINITY}, nil))
}

func TestServeOutlastsAFullHostDisk(t *testing.T) {
	for name, drive := range map[string]string{"ssd": "--image img", "temporary": "--drive djsa-205"} {
		t.Run(name, func(t *testing.T) {
			b := newNBDBench(t)
			b.passes("ssdsim image create img --set capacity=16MiB --drive hermes-d-4g")
			b.start(drive + " --socket s")
			b.qemu("write -P 7 0 1M", "flush")
			b.limitFiles(2 << 20)
			b.fails(1, "No space left on device", "qemu-io -f raw URI -c", "write -P 8 1M 4M")
			b.fails(1, "No space left on device", "qemu-io -f raw URI -c", "write -P 8 8M 4k")
			b.passes("qemu-io -r -f raw URI -c", "read -P 7 0 1M")

			b.limitFiles(unix.RLIM_INFINITY)
			b.qemu("write -P 9 1M 4M", "flush", "read -P 9 1M 4M")
			assert.Positive(t, b.stop(os.Interrupt).Host.Errors)
			b.passes("ssdsim image check img")
		})
	}
}

func TestServeReadOnlyChangesNothing(t *testing.T) {
	b := newNBDBench(t)
	old, err := os.ReadFile("../../testdata/version1/hermes-d.img")
	require.NoError(t, err)
	require.NoError(t, os.WriteFile(filepath.Join(b.dir, "img"), old, 0o400))
	b.fails(2, "--read-only has no effect without --image", "ssdsim serve --drive djsa-205 --socket s --read-only")
	b.fails(2, "--sync has no effect with --read-only", "ssdsim serve --image img --socket s --read-only --sync")

	require.NoError(t, os.WriteFile(filepath.Join(b.dir, "other"), old, 0o600))
	b.fails(2, "--bs", "ssdsim run --image other --rw randwrite --bs 3")
	b.fails(2, "bogus", "ssdsim run --image other --rw read --precondition bogus")
	b.fails(2, "bogus", "ssdsim serve --image other --socket s --precondition bogus")
	assert.True(t, bytes.Equal(old, b.file("other")), "a refused command converts nothing")
	assert.Contains(t, b.passes("ssdsim run --image other --rw randwrite --io-size 8k"), "converting other to image format 2")

	b.start("--image img --socket s --read-only")
	assert.Contains(t, b.passes("nbdinfo URI"), "is_read_only: true")
	b.passes("nbdcopy URI out")
	assert.Equal(t, "written by format 1", string(b.file("out")[12345:][:19]))
	b.passes("ssdsim image check img") // readers do not keep each other out
	b.stop(os.Interrupt)
	assert.True(t, bytes.Equal(old, b.file("img")))
}

func TestServeSyncedLosesNothingFlushedWhenKilled(t *testing.T) {
	b := newNBDBench(t)
	b.passes("ssdsim image create img --set capacity=16MiB --drive hermes-d-4g")
	b.start("--image img --socket s --sync")
	b.qemu("write -P 7 0 1M", "flush")
	b.passes("fio --name=w --ioengine=nbd --uri=URI --rw=write --offset=2m --size=1m --bs=64k") // sends no flush
	require.NoError(t, b.server.Process.Signal(syscall.SIGKILL))
	require.Error(t, b.server.Wait())

	b.start("--image img --socket s --read-only")
	b.passes("qemu-io -r -f raw URI -c", "read -P 7 0 1M")
	b.stop(os.Interrupt)
}
