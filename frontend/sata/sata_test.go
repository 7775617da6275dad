package sata_test

import (
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/frontend"
	"github.com/ssdsim/ssdsim/frontend/sata"
	"github.com/ssdsim/ssdsim/media"
)

func send(t *testing.T, p *sata.Port, c frontend.Command) {
	t.Helper()
	f := sata.CommandFIS(&c)
	require.NoError(t, p.Send(&f, media.Data{}))
}

func receive(t *testing.T, p *sata.Port) (f sata.FIS) {
	t.Helper()
	require.True(t, p.Receive(media.Never, &f))
	return f
}

func run(t *testing.T, p *sata.Port, c frontend.Command) sata.FIS {
	t.Helper()
	send(t, p, c)
	return receive(t, p)
}

func queued(tag uint16, lba uint64) frontend.Command {
	return frontend.Command{Opcode: readQueued, Features: 1, Count: tag << 3, LBA: lba}
}

// record collects the FISes on the wire, less the payloads.
func record(p *sata.Port) *[][]byte {
	wire := new([][]byte)
	p.Watch(func(f *sata.Frame) { *wire = append(*wire, slices.Clone(f.Header)) })
	return wire
}

// heads returns the type and the flags of each.
func heads(wire [][]byte) string {
	var all []string
	for _, fis := range wire {
		all = append(all, fmt.Sprintf("%X", fis[:2]))
	}
	return strings.Join(all, " ")
}

func TestFISLayout(t *testing.T) {
	c := frontend.Command{Opcode: flush, Device: 0x40, Features: 0xf2f1, Count: 0xc2c1, LBA: 0x060504030201}
	assert.Equal(t, sata.FIS{0x27, 0x80, flush, 0xf1, 1, 2, 3, 0x40, 4, 5, 6, 0xf2, 0xc1, 0xc2}, sata.CommandFIS(&c))
	assert.Equal(t, sata.FIS{0: 0x27, 15: 4}, sata.ControlFIS(true))

	p, _ := newPort()
	f := run(t, p, c)
	assert.Equal(t, sata.FIS{0x34, 0x40, 0x50, 0, 1, 2, 3, 0x40, 4, 5, 6, 0, 0xc1, 0xc2}, f)
	assert.Equal(t, frontend.Result{Status: 0x50, Device: 0x40, Count: c.Count, LBA: c.LBA}, f.Result())
	assert.ErrorIs(t, p.Send(&f, media.Data{}), sata.ErrType)

	wire := record(p)
	run(t, p, frontend.Command{Opcode: readPIO, Count: 1, LBA: 7})
	assert.Equal(t, []byte{0x5f, 0x60, 0x58, 0, 7, 12: 1, 15: 0x50, 17: 2, 19: 0}, (*wire)[1])
	assert.Equal(t, 512, p.Moved())
	run(t, p, queued(29, 0))
	assert.Equal(t, []byte{0x41, 0x20, 4: 29, 21: 2, 27: 0}, (*wire)[5])
	assert.Equal(t, []byte{0xa1, 0x40, 0x50, 7: 0x20}, (*wire)[7])
}

// The words and their CRC are the worked example of the Serial ATA standard.
func TestCRC(t *testing.T) {
	header, err := binary.Append(nil, binary.LittleEndian, []uint32{0x00308027, 0xe1234567, 0, 2, 0})
	require.NoError(t, err)
	assert.Contains(t, (&sata.Frame{Header: header}).String(), "crc=319FFF6F")
}

func TestTheFramesOfEachProtocol(t *testing.T) {
	for _, c := range []struct {
		command frontend.Command
		auto    bool
		want    string
	}{
		{frontend.Command{Opcode: flush}, false, "2780 3440"},
		{frontend.Command{Opcode: readPIO, Count: 3}, false, "2780 5F60 4600 5F60 4600"},
		{frontend.Command{Opcode: readPIO, Count: 3, LBA: badLBA}, false, "2780 3440"},
		{frontend.Command{Opcode: writePIO, Count: 3}, false, "2780 5F00 4600 5F40 4600 3440"},
		{frontend.Command{Opcode: readDMA, Count: 17}, false, "2780 4600 4600 3440"},
		{frontend.Command{Opcode: writeDMA, Count: 17}, true, "2780 3900 4600 3900 4600 3440"},
		{frontend.Command{Opcode: readQueued, Features: 17}, false, "2780 3400 4120 4600 4600 A140"},
		{frontend.Command{Opcode: writeQueued, Features: 1}, false, "2780 3400 4100 3900 4600 A140"},
		{frontend.Command{Opcode: writeQueued, Features: 17}, true, "2780 3400 4180 4600 3900 4600 A140"},
	} {
		p, f := newPort()
		f.link.AutoActivate = c.auto
		wire := record(p)
		run(t, p, c.command)
		assert.Equal(t, c.want, heads(*wire), "%+v", c.command)
	}
}

func TestNegotiationAndRate(t *testing.T) {
	for limit, lineRate := range map[int]float64{0: 300e6, 1: 150e6, 3: 300e6} {
		p, f := newPort()
		p.LimitSpeed(limit)
		p.Reset()
		assert.Equal(t, sata.FIS{0x34, 0, 0x50, 1, 1, 12: 1}, receive(t, p))
		assert.EqualValues(t, lineRate/150e6, p.Generation())
		assert.Equal(t, resetTime+7680+media.Time(2-p.Generation())*54600, p.Now())
		assert.Equal(t, [0x14]uint32{9: 1, 0xa: 1}, f.link.Phy)
		start := p.Now()
		run(t, p, frontend.Command{Opcode: readDMA, Count: 2048})
		// Less ALIGN words, and 16 words of framing for each 2048 of data.
		assert.InEpsilon(t, lineRate*254/256*2048/2064, (1<<20)/(p.Now()-start-issue).Seconds(), 1e-3)
	}
}

func TestTheThirdGenerationCarriesSixGigabits(t *testing.T) {
	for limit, lineRate := range map[int]float64{0: 600e6, 2: 300e6, 1: 150e6} {
		p := sata.NewPort(new(fake), 3, issue, 0)
		p.LimitSpeed(limit)
		p.Reset()
		receive(t, p)
		start := p.Now()
		run(t, p, frontend.Command{Opcode: readDMA, Count: 2048})
		assert.InEpsilon(t, lineRate*254/256*2048/2064, (1<<20)/(p.Now()-start-issue).Seconds(), 2e-3)
	}
}

func TestOnlyAResetWakesASleepingDevice(t *testing.T) {
	p, f := newPort()
	f.link.Asleep = true
	send(t, p, queued(0, 0))
	assert.False(t, p.Receive(media.Never, new(sata.FIS)))
	next, set, unset := sata.CommandFIS(&frontend.Command{}), sata.ControlFIS(true), sata.ControlFIS(false)
	assert.ErrorIs(t, p.Send(&next, media.Data{}), sata.ErrBusy)
	require.NoError(t, p.Send(&set, media.Data{}))
	assert.False(t, p.Receive(2*resetTime, new(sata.FIS)), "busy for as long as SRST is set")
	require.NoError(t, p.Send(&unset, media.Data{}))
	assert.Equal(t, sata.FIS{0x34, 0, 0x50, 1, 1, 12: 1}, receive(t, p))
	assert.Equal(t, []frontend.Reset{frontend.SoftReset}, f.resets)
	assert.True(t, p.Ready())
}

func TestQueuedCommandsCompleteInAnyOrder(t *testing.T) {
	p, _ := newPort()
	for tag := range uint16(32) {
		send(t, p, queued(tag, 100*uint64(32-tag)))
	}
	for tag := 31; tag >= 0; tag-- {
		f := receive(t, p)
		assert.Equal(t, uint32(1)<<tag, f.Finished())
	}
	assert.True(t, p.Ready())
}

func TestTheQueueHaltsUntilTheLogIsRead(t *testing.T) {
	for name, c := range map[string]struct {
		command frontend.Command
		want    []byte
	}{
		"media error": {queued(2, badLBA), []byte{0xa1, 0x40, 0x51, 0x40, 0}},
		"tag in use":  {queued(1, 0), []byte{0x34, 0x40, 0x51, 0x04, 0}},
		"not queued":  {frontend.Command{Opcode: flush}, []byte{0x34, 0x40, 0x51, 0x04, 0}},
	} {
		t.Run(name, func(t *testing.T) {
			p, _ := newPort()
			send(t, p, queued(1, 9000))
			f := run(t, p, c.command)
			assert.Equal(t, c.want, f[:5])
			f = run(t, p, queued(3, 0))
			assert.Equal(t, []byte{0x34, 0x40, 0x51, 0x04}, f[:4])
			assert.False(t, p.Ready())

			wire := record(p)
			f = run(t, p, frontend.Command{Opcode: readLog, Count: 1, LBA: 0x10})
			assert.EqualValues(t, uint32(0xffffffff), f.Finished())
			assert.EqualValues(t, 0x50, receive(t, p)[2])
			assert.Equal(t, "2780 A100 5F60 4600", heads(*wire))
			assert.True(t, p.Ready())
		})
	}
}

func TestLinkPower(t *testing.T) {
	p, f := newPort()
	latency := func() media.Time {
		start := p.Now()
		run(t, p, frontend.Command{Opcode: flush})
		return p.Now() - start - issue
	}
	require.True(t, p.SetPower(sata.Partial))
	assert.False(t, p.SetPower(sata.Slumber), "not straight from Partial")
	assert.Equal(t, 10*time.Microsecond, latency())
	require.True(t, p.SetPower(sata.Slumber))
	assert.Equal(t, 10*time.Millisecond, latency())

	f.link.DevicePower = true
	assert.Zero(t, latency())
	p.Receive(p.Now()+time.Second, new(sata.FIS))
	assert.Equal(t, sata.Partial, p.Power())
	assert.Equal(t, 10*time.Microsecond, latency())
	f.link.Resting = true
	assert.Equal(t, 10*time.Millisecond, latency())
	assert.EqualValues(t, 4, f.link.Phy[9])
	send(t, p, queued(0, 0))
	assert.False(t, p.SetPower(sata.Partial), "a command is outstanding")
}

func TestInjectedErrors(t *testing.T) {
	p, f := newPort()
	p.InjectErrors(2, 0, 1)
	for i, opcode := range []uint8{flush, readDMA, writePIO, writeDMA} {
		assert.Equal(t, []uint8{0, 0x84, 0x84, 0}[i], run(t, p, frontend.Command{Opcode: opcode, Count: 1})[3])
	}
	assert.Equal(t, [0x14]uint32{1: 2, 2: 2, 3: 1, 4: 1, 0xb: 1, 0xf: 1}, f.link.Phy)
	p.InjectErrors(0, 0.25, 1)
	for range 1000 {
		run(t, p, frontend.Command{Opcode: readDMA, Count: 1})
	}
	assert.InDelta(t, 250, f.link.Phy[1], 50)
}

func TestLog(t *testing.T) {
	p, _ := newPort()
	var log strings.Builder
	p.Log(&log)
	p.InjectErrors(1, 0, 1)
	run(t, p, frontend.Command{Opcode: writeDMA, Count: 1, LBA: 100})
	p.Log(nil)
	run(t, p, frontend.Command{Opcode: flush})
	assert.Regexp(t, `^0.000002000 H>D Register command=35 features=0000 count=0001 lba=000000000064 device=00 crc=\w{8}
0.000002000 D>H DMA Activate crc=\w{8}
0.000002000 H>D Data bytes=512 R_ERR
0.000103733 D>H Register status=51 error=84 count=0001 lba=000000000064 device=00 i=1 crc=\w{8}
$`, log.String())
	assert.Nil(t, p.Bus().OnBurst)
}
