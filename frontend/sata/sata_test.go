package sata_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/frontend"
	"github.com/ssdsim/ssdsim/frontend/sata"
	"github.com/ssdsim/ssdsim/internal/ata"
	"github.com/ssdsim/ssdsim/internal/mediatest"
	"github.com/ssdsim/ssdsim/internal/profile"
	"github.com/ssdsim/ssdsim/media"
)

const issue, overhead = 2 * time.Microsecond, 20 * time.Microsecond

func newPort(t *testing.T, name string, generation int) (*sata.Port, *mediatest.Memory) {
	t.Helper()
	p, err := profile.Load(name, "ata.read_overhead=20us")
	require.NoError(t, err)
	m := new(mediatest.Memory)
	return sata.NewPort(ata.New(&p.ATA, m), generation, issue, 0), m
}

func send(p *sata.Port, c frontend.Command) error {
	c.Device = frontend.DeviceLBA
	f := sata.CommandFIS(&c)
	return p.Send(&f, media.Data{})
}

func queued(tag uint16) frontend.Command {
	return frontend.Command{Opcode: ata.ReadQueued, Features: 1, Count: tag << 3, LBA: uint64(tag)}
}

func receive(t *testing.T, p *sata.Port) *sata.FIS {
	t.Helper()
	f := new(sata.FIS)
	require.True(t, p.Receive(media.Never, f))
	return f
}

func TestFISLayout(t *testing.T) {
	c := frontend.Command{Opcode: 0x25, Device: 0x40, Features: 0xf2f1, Count: 0xc2c1, LBA: 0x060504030201}
	assert.Equal(t, sata.FIS{0x27, 0x80, 0x25, 0xf1, 1, 2, 3, 0x40, 4, 5, 6, 0xf2, 0xc1, 0xc2}, sata.CommandFIS(&c))

	p, _ := newPort(t, "hermes-d-4g", 2)
	require.NoError(t, send(p, c))
	f := receive(t, p)
	assert.Equal(t, &sata.FIS{0x34, 0x40, 0x51, 0x10, 1, 2, 3, 0x40, 4, 5, 6, 0, 0xc1, 0xc2}, f)
	assert.Equal(t, frontend.Result{Status: 0x51, Error: frontend.ErrorNotFound, Device: 0x40, Count: c.Count, LBA: c.LBA}, f.Result())
	assert.Error(t, p.Send(f, media.Data{}), "not a command")
}

func TestLinkRate(t *testing.T) {
	for generation, lineRate := range map[int]float64{1: 150e6, 2: 300e6} {
		p, _ := newPort(t, "hermes-d-4g", generation)
		require.NoError(t, send(p, frontend.Command{Opcode: ata.ReadDMAExt, Count: 2048}))
		assert.False(t, p.Receive(overhead, new(sata.FIS)))
		assert.Equal(t, overhead, p.Now())
		receive(t, p)
		// Less ALIGN words, and 16 words of framing for each 2048 of data.
		assert.InEpsilon(t, lineRate*254/256*2048/2064, (1<<20)/(p.Now()-issue-overhead).Seconds(), 1e-3)
	}
}

func TestQueuedCommandsCompleteInAnyOrder(t *testing.T) {
	p, m := newPort(t, "hermes-d-4g", 2)
	m.Delay = func(r *media.Request) media.Time { return media.Time(32-r.LBA) * time.Millisecond }
	m.Faults = map[media.LBA]error{0: media.ErrUncorrectable}
	for tag := range uint16(32) {
		require.NoError(t, send(p, queued(tag)))
	}
	flush := frontend.Command{Opcode: ata.FlushCacheExt}
	assert.ErrorContains(t, send(p, queued(3)), "in use")
	assert.ErrorContains(t, send(p, flush), "busy")
	for tag := 31; tag >= 0; tag-- {
		f := receive(t, p)
		assert.EqualValues(t, sata.TypeSetDeviceBits, f[0])
		assert.Equal(t, uint32(1)<<tag, f.Finished())
		assert.Equal(t, tag == 0, f.Result().Error == frontend.ErrorUncorrectable)
	}
	require.NoError(t, send(p, flush))
	assert.ErrorContains(t, send(p, queued(0)), "busy")
}

func TestADriveWithoutAQueueAbortsEveryTag(t *testing.T) {
	p, _ := newPort(t, "p120-2g", 1)
	require.NoError(t, send(p, queued(1)))
	require.NoError(t, send(p, queued(2)))
	for _, want := range []uint32{1 << 1, 1 << 2} {
		f := receive(t, p)
		assert.Equal(t, want, f.Finished())
		assert.EqualValues(t, frontend.ErrorAborted, f.Result().Error)
	}
}
