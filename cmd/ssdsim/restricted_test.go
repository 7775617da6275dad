package main

import (
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/frontend"
	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/internal/device/profile"
)

// imageAfter returns the image of a small drive that has carried out the commands.
func imageAfter(t *testing.T, name string, commands ...frontend.Command) string {
	t.Helper()
	p, err := profile.Load(name, "capacity=4MiB")
	require.NoError(t, err)
	d, err := drive.New(p, drive.Options{Seed: 1, Payload: true, Interruptible: true})
	require.NoError(t, err)
	for _, c := range commands {
		result, err := d.Execute(c, make([]byte, 512))
		require.NoError(t, err)
		require.Zero(t, result.Error)
	}
	path := filepath.Join(t.TempDir(), "drive.img")
	require.NoError(t, d.Save(path))
	return path
}

func assertSays(t *testing.T, status int, text string, args ...string) {
	t.Helper()
	cmd := exec.Command("ssdsim", args...)
	out, _ := cmd.CombinedOutput() // the status is checked
	assert.Equal(t, status, cmd.ProcessState.ExitCode(), "%v: %s", args, out)
	assert.Contains(t, string(out), text, args)
}

func TestEveryCommandSaysThatADriveIsLocked(t *testing.T) {
	const locked = "the drive is locked by a password"
	for _, name := range []string{"hermes-d-4g", "djsa-205"} {
		image := imageAfter(t, name, frontend.Command{Opcode: 0xf1}) // SECURITY SET PASSWORD
		assertSays(t, 1, "the drive refused the command: "+locked, "run", "--image", image, "--io-size", "16k")
		assertSays(t, 2, locked, "powercut", "--image", image)
		assertSays(t, 1, "no sector can be checked: "+locked, "image", "check", image)
		assertSays(t, 0, locked, "image", "info", image)
		assertSays(t, 0, locked, "identify", "--image", image)
		assertSays(t, 0, locked, "smart", "--image", image)
	}
}

func TestEveryCommandKeepsOutOfAProtectedArea(t *testing.T) {
	for _, name := range []string{"hermes-d-4g", "djsa-205"} {
		image := imageAfter(t, name,
			frontend.Command{Opcode: 0xf8, Device: frontend.DeviceLBA},                      // READ NATIVE MAX ADDRESS
			frontend.Command{Opcode: 0xf9, Device: frontend.DeviceLBA, LBA: 2047, Count: 1}) // a lasting SET MAX ADDRESS
		assertSays(t, 0, `"bytes_written": 1048576`, "run", "--image", image, "--rw", "write", "--precondition", "fill", "--json")
		assertSays(t, 0, "kept its promises through 5 power cuts", "powercut", "--image", image, "--cuts", "5", "--io-size", "256k")
		assertSays(t, 0, `"sectors": 2048`, "image", "check", image, "--json")
		assertSays(t, 0, "announces 2048 of its 8192 sectors", "image", "info", image)
	}
}
