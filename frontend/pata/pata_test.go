package pata_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/frontend"
	"github.com/ssdsim/ssdsim/frontend/pata"
	"github.com/ssdsim/ssdsim/internal/ata"
	"github.com/ssdsim/ssdsim/internal/mediatest"
	"github.com/ssdsim/ssdsim/internal/profile"
	"github.com/ssdsim/ssdsim/media"
)

const issue, readOverhead, writeOverhead = 2 * time.Microsecond, 50 * time.Microsecond, 30 * time.Microsecond

func newPort(t *testing.T) (*pata.Port, *mediatest.Memory) {
	t.Helper()
	p, err := profile.Load("p120-32g", "ata.read_overhead=50us", "ata.write_overhead=30us")
	require.NoError(t, err)
	m := new(mediatest.Memory)
	return pata.NewPort(ata.New(&p.ATA, m), issue, 0), m
}

func start(p *pata.Port, opcode, count uint8, lba uint32, data []byte) {
	p.SetBuffer(media.Data{Bytes: data})
	p.Write(pata.Count, count)
	p.Write(pata.LBALow, uint8(lba))
	p.Write(pata.LBAMid, uint8(lba>>8))
	p.Write(pata.LBAHigh, uint8(lba>>16))
	p.Write(pata.Device, frontend.DeviceLBA|uint8(lba>>24))
	p.Write(pata.Command, opcode)
}

// finish waits for a command to succeed, and returns how long that took.
func finish(t *testing.T, p *pata.Port) media.Time {
	t.Helper()
	before := p.Now()
	require.True(t, p.Wait(media.Never))
	require.EqualValues(t, 0x50, p.Read(pata.Status))
	return p.Now() - before
}

func TestEachModeMovesDataAtItsRate(t *testing.T) {
	for mode, wordTime := range map[uint8]media.Time{
		0x08: 600, 0x09: 383, 0x0a: 240, 0x0b: 180, 0x0c: 120, 0x20: 480, 0x21: 150, 0x22: 120,
		0x40: 120, 0x41: 80, 0x42: 60, 0x43: 45, 0x44: 30,
	} {
		p, m := newPort(t)
		p.Write(pata.Features, ata.SetTransferMode)
		start(p, ata.SetFeatures, mode, 0, nil)
		finish(t, p)
		var read, write uint8 = ata.ReadDMA, ata.WriteDMA
		if mode < 0x20 {
			read, write = ata.ReadSectors, ata.WriteSectors
		}
		want, got := mediatest.Pattern(1, 16), mediatest.Pattern(2, 16)
		start(p, write, 16, 0x2345678, want)
		assert.Equal(t, issue+writeOverhead+16*256*wordTime, finish(t, p), "mode %02X", mode)
		start(p, read, 16, 0x2345678, got)
		assert.Equal(t, issue+readOverhead+16*256*wordTime, finish(t, p), "mode %02X", mode)
		assert.Equal(t, want, m.Bytes(0x2345678, 16))
		assert.Equal(t, want, got)
	}
}

func TestABusyDeviceShowsOnlyItsStatus(t *testing.T) {
	p, m := newPort(t)
	start(p, ata.ReadDMA, 1, 7, nil)
	assert.False(t, p.Wait(issue))
	assert.Equal(t, issue, p.Now())
	assert.EqualValues(t, frontend.StatusBusy, p.Read(pata.LBALow))
	start(p, ata.WriteDMA, 1, 9, nil)
	finish(t, p)
	assert.Len(t, m.Log, 1, "the second command is ignored")
	assert.False(t, p.Wait(media.Never))
}

func TestTheTaskFileReportsAnError(t *testing.T) {
	p, m := newPort(t)
	m.Faults = map[media.LBA]error{0x2345678: media.ErrUncorrectable}
	start(p, ata.ReadDMA, 8, 0x2345675, nil)
	require.True(t, p.Wait(media.Never))
	for r, want := range map[pata.Register]uint8{
		pata.Status: 0x51, pata.Error: 0x40, pata.Count: 5, pata.LBALow: 0x78, pata.LBAMid: 0x56, pata.LBAHigh: 0x34, pata.Device: 0x42,
	} {
		assert.Equal(t, want, p.Read(r), "register %d", r)
	}
	start(p, ata.ReadDMA, 1, 0, nil)
	finish(t, p)
	assert.Zero(t, p.Read(pata.Error))
}
