package ssdsim_test

import (
	"encoding/binary"
	"io"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim"
	"github.com/ssdsim/ssdsim/frontend"
	"github.com/ssdsim/ssdsim/frontend/sata"
	"github.com/ssdsim/ssdsim/media"
)

func sendCommand(t *testing.T, d *ssdsim.Drive, c frontend.Command, data []byte) {
	t.Helper()
	fis := sata.CommandFIS(&c)
	require.NoError(t, d.SATA().Send(&fis, media.Data{Bytes: data}))
	require.True(t, d.SATA().Receive(media.Never, &fis))
	require.Zero(t, fis.Result().Status&frontend.StatusError)
}

func cyclePower(t *testing.T, d *ssdsim.Drive) {
	t.Helper()
	d.PowerCut()
	require.NoError(t, d.PowerOn())
}

// hide48Bit sets a configuration overlay that takes away 48-bit addressing and nothing else.
func hide48Bit(t *testing.T, d *ssdsim.Drive) {
	t.Helper()
	const configure, identify, set = 0xb1, 0xc2, 0xc3
	overlay := make([]byte, 512)
	sendCommand(t, d, frontend.Command{Opcode: configure, Features: identify}, overlay)
	sets := overlay[2*7:]
	binary.LittleEndian.PutUint16(sets, binary.LittleEndian.Uint16(sets)&^(1<<8))
	clear(overlay[2*255:]) // no checksum
	sendCommand(t, d, frontend.Command{Opcode: configure, Features: set}, overlay)
	cyclePower(t, d)
}

func TestWithout48BitAddressesAWriteDoesNotWrap(t *testing.T) {
	d, err := ssdsim.Open("mq01abd100")
	require.NoError(t, err)
	hide48Bit(t, d)
	require.EqualValues(t, 128<<30-512, d.Size())

	_, err = d.WriteAt([]byte("high"), 128<<30)
	require.ErrorIs(t, err, ssdsim.ErrOutOfRange)
	_, err = d.WriteAt([]byte("last"), d.Size()-4)
	require.NoError(t, err)
	got := make([]byte, 4)
	_, err = d.ReadAt(got, 0)
	require.NoError(t, err)
	assert.Equal(t, make([]byte, 4), got)
}

func TestWithout48BitAddressesTrimsAreDropped(t *testing.T) {
	d, err := ssdsim.Open("hermes-d-4g", ssdsim.Set("capacity", "4MiB"), ssdsim.Set("ftl.trim", "true"))
	require.NoError(t, err)
	hide48Bit(t, d)
	assert.NoError(t, d.Trim(0, 4096))
}

func TestSizeFollowsAProtectedAreaFromTheNextPowerOn(t *testing.T) {
	d, err := ssdsim.Open("hermes-d-4g", ssdsim.Set("capacity", "4MiB"))
	require.NoError(t, err)
	sendCommand(t, d, frontend.Command{Opcode: 0x27, Device: frontend.DeviceLBA}, nil)
	sendCommand(t, d, frontend.Command{Opcode: 0x37, Device: frontend.DeviceLBA, LBA: 2047, Count: 1}, nil)
	_, err = d.WriteAt(make([]byte, 512), 1<<20)
	require.ErrorContains(t, err, "can reach only the first 2048 sectors")

	cyclePower(t, d)
	assert.EqualValues(t, 1<<20, d.Size())
	n, err := d.ReadAt(make([]byte, 2<<20), 0)
	assert.Equal(t, 1<<20, n)
	assert.Equal(t, io.EOF, err)
}

func TestARefusalNamesItsReason(t *testing.T) {
	sector := make([]byte, 512)
	d, err := ssdsim.Open("hermes-d-4g", ssdsim.Set("capacity", "4MiB"), ssdsim.Set("ata.write_protect", "true"))
	require.NoError(t, err)
	_, err = d.WriteAt(sector, 0)
	require.ErrorIs(t, err, ssdsim.ErrRefused)
	require.ErrorContains(t, err, "write-protected")

	sendCommand(t, d, frontend.Command{Opcode: 0xe6}, nil) // SLEEP
	_, err = d.ReadAt(sector, 0)
	require.NoError(t, err, "a sleeping drive is woken")

	sendCommand(t, d, frontend.Command{Opcode: 0xf1}, sector) // SECURITY SET PASSWORD
	cyclePower(t, d)
	_, err = d.ReadAt(sector, 0)
	require.ErrorIs(t, err, ssdsim.ErrRefused)
	require.ErrorContains(t, err, "locked by a password")
}
