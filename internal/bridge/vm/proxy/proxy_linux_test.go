package proxy

import (
	"encoding/binary"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"

	"github.com/ssdsim/ssdsim/internal/bridge/vm/pci"
)

// attach returns a connection, and QEMU's ends of its two sockets.
func attach(t *testing.T) (c *Conn, device, interrupts *os.File) {
	qemu := new(exec.Cmd)
	c, err := Attach(qemu, 1<<20)
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, c.Close()) })
	return c, qemu.ExtraFiles[0], qemu.ExtraFiles[1]
}

func deliver(t *testing.T, c *Conn, device *os.File, command uint64, body any, files ...int) error {
	message, err := binary.Append(nil, binary.LittleEndian, []uint64{command, uint64(binary.Size(body))})
	require.NoError(t, err)
	message, err = binary.Append(message, binary.LittleEndian, body)
	require.NoError(t, err)
	require.NoError(t, unix.Sendmsg(int(device.Fd()), message, unix.UnixRights(files...), nil, 0))
	return c.Serve(pci.New(c, pci.Identity{Vendor: 0x1234}, nil), time.Minute)
}

func TestMessages(t *testing.T) {
	c, device, _ := attach(t)
	require.NoError(t, deliver(t, c, device, commandReadConfig, []uint32{0, 0, 2}))
	reply := make([]uint64, 3)
	require.NoError(t, binary.Read(device, binary.LittleEndian, reply))
	assert.Equal(t, []uint64{commandReply, 8, 0x1234}, reply)

	assert.ErrorContains(t, deliver(t, c, device, 99, []byte{}), "another proxy protocol")
	require.NoError(t, device.Close())
	assert.ErrorIs(t, c.Serve(nil, time.Minute), io.EOF)
}

func TestMemoryMap(t *testing.T) {
	c, device, _ := attach(t)
	ram, err := os.Create(filepath.Join(t.TempDir(), "ram"))
	require.NoError(t, err)
	defer ram.Close()
	_, err = ram.WriteAt([]byte("last"), 8188)
	require.NoError(t, err)

	require.NoError(t, deliver(t, c, device, commandMap, [24]uint64{0: 0x10000, 8: 4096, 16: 4096}, int(ram.Fd())))
	got := make([]byte, 4)
	assert.True(t, c.Load(0x10ffc, got))
	assert.Equal(t, "last", string(got))
	assert.False(t, c.Load(0x10ffd, got))

	assert.ErrorContains(t, deliver(t, c, device, commandMap, [24]uint64{8: 8192, 16: 4096}, int(ram.Fd())), "outside a file")
	assert.False(t, c.Load(0x10ffc, got), "the old map is gone")
}

func TestRefusedInterrupt(t *testing.T) {
	c, _, interrupts := attach(t)
	defer interrupts.Close()
	_, err := interrupts.WriteString("FAIL Unknown device\n")
	require.NoError(t, err)
	c.SetLine(200, true)
	require.NoError(t, c.err, "a line that does not exist is not sent")
	c.SetLine(10, true)
	assert.ErrorContains(t, c.Serve(nil, 0), "-M pc")
}
