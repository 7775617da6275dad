package pata_test

import (
	"encoding/binary"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/frontend"
	"github.com/ssdsim/ssdsim/frontend/pata"
	"github.com/ssdsim/ssdsim/internal/base/mediatest"
	"github.com/ssdsim/ssdsim/media"
)

var oneByDMA = frontend.Plan{Protocol: frontend.DMA, Sectors: 1}

func TestEachModeMovesDataAtItsRate(t *testing.T) {
	for mode, wordTime := range map[frontend.Mode]media.Time{
		0x08: 600, 0x09: 383, 0x0a: 240, 0x0b: 180, 0x0c: 120, 0x20: 480, 0x21: 150, 0x22: 120,
		0x40: 120, 0x41: 80, 0x42: 60, 0x43: 45, 0x44: 30,
	} {
		p, f := newPort(frontend.Plan{Protocol: frontend.DMA, Sectors: 16})
		if f.link.DMA = mode; mode < frontend.ModeMultiword {
			f.link, f.plan.Protocol = frontend.Link{PIO: mode}, frontend.PIO
		}
		p.SetBuffer(media.Data{})
		p.Write(pata.Command, 0xc8)
		expect(t, p, true, 0x50)
		assert.Equal(t, issue+16*256*wordTime, p.Now(), "mode %02X", mode)
	}
}

func TestABusyDeviceShowsOnlyItsStatus(t *testing.T) {
	p, f := newPort(oneByDMA)
	p.Issue(&frontend.Command{LBA: 7}, media.Data{})
	assert.False(t, p.Wait(issue))
	assert.Equal(t, issue, p.Now())
	assert.EqualValues(t, frontend.StatusBusy, p.Read(pata.LBALow))
	p.Write(pata.Command, 0xca)
	expect(t, p, true, 0x50)
	assert.Len(t, f.commands, 1, "the second command is ignored")
	assert.False(t, p.Wait(media.Never))
}

func TestRegistersAreTwoBytesDeep(t *testing.T) {
	p, f := newPort(frontend.Plan{})
	for _, high := range []uint8{0xa0, 0} {
		for r := pata.Features; r <= pata.LBAHigh; r++ {
			p.Write(r, high|uint8(r))
		}
	}
	p.Write(pata.Command, 0x42)
	expect(t, p, true, 0x50)
	assert.Equal(t, frontend.Command{Opcode: 0x42, Features: 0xa101, Count: 0xa202, LBA: 0xa5a4a3050403}, f.commands[0])
	p.Write(pata.Control, pata.ControlHighBytes)
	assert.Equal(t, []uint8{0xa2, 0xa5}, []uint8{p.Read(pata.Count), p.Read(pata.LBAHigh)})
	p.Write(pata.Features, 0)
	assert.EqualValues(t, 5, p.Read(pata.LBAHigh), "a write clears HOB")
}

func TestMaskingOnlyHidesTheInterrupt(t *testing.T) {
	p, _ := newPort(frontend.Plan{})
	p.Write(pata.Control, pata.ControlNoInterrupt)
	p.Write(pata.Command, 0xe7)
	require.True(t, p.Wait(media.Never))
	assert.False(t, p.Interrupt())
	p.Write(pata.Control, 0)
	expect(t, p, true, 0x50)
}

func readBytes(p *pata.Port, n, width int) (data []byte) {
	for len(data) < n {
		data = binary.LittleEndian.AppendUint16(data, p.ReadData())[:len(data)+width]
	}
	return data
}

func TestPIOInBlocks(t *testing.T) {
	for _, width := range []int{1, 2} {
		p, f := newPort(frontend.Plan{Protocol: frontend.PIO, Sectors: 5, Block: 2})
		f.link.EightBit = width == 1
		p.Write(pata.Command, 0xc4)
		var got []byte
		for _, sectors := range []int{2, 2, 1} {
			expect(t, p, true, 0x58)
			got = append(got, readBytes(p, sectors*512, width)...)
		}
		expect(t, p, false, 0x50)
		assert.Equal(t, mediatest.Pattern(1, 5), got)
		assert.Equal(t, issue+media.Time(5*512/width*120), p.Now())
		assert.EqualValues(t, 0xffff, p.ReadData())
	}
}

func TestPIOOutBlocks(t *testing.T) {
	p, f := newPort(frontend.Plan{Protocol: frontend.PIO, Out: true, Sectors: 3, Block: 2})
	want := mediatest.Pattern(2, 3)
	p.Write(pata.Command, 0xc5)
	for i := 0; i < len(want); i += 2 {
		if i%1024 == 0 {
			expect(t, p, i > 0, 0x58)
		}
		p.WriteData(binary.LittleEndian.Uint16(want[i:]))
	}
	expect(t, p, true, 0x50)
	assert.Equal(t, want, f.written)
}

func TestTheBytesAfterALongSectorMoveSingly(t *testing.T) {
	p, _ := newPort(frontend.Plan{Protocol: frontend.PIO, Sectors: 1, Block: 1, Extra: 4})
	p.Write(pata.Command, 0x22)
	expect(t, p, true, 0x58)
	got := append(readBytes(p, 512, 2), readBytes(p, 3, 1)...)
	expect(t, p, false, 0x58)
	assert.Equal(t, mediatest.Pattern(1, 2)[:516], append(got, p.Read(pata.Data)))
	expect(t, p, false, 0x50)
}

func TestAFailedPIORead(t *testing.T) {
	for name, c := range map[string]struct {
		block, moved uint32
		left         uint16
		statuses     []uint8 // at each interrupt
	}{
		"offers the bad sector": {1, 3, 6, []uint8{0x58, 0x58, 0x59}},
		"withholds it":          {1, 2, 6, []uint8{0x58, 0x58, 0x51}},
		"inside a block":        {4, 6, 3, []uint8{0x58, 0x59}},
		"at once":               {1, 0, 8, []uint8{0x51}},
	} {
		t.Run(name, func(t *testing.T) {
			p, f := newPort(frontend.Plan{Protocol: frontend.PIO, Sectors: 8, Block: c.block})
			p.Write(pata.Command, 0x20)
			expect(t, p, true, 0x58) // and its data is left unread
			f.failure = &frontend.Exchange{Result: frontend.Result{Status: 0x51, Error: 0x40, Count: c.left}, Moved: c.moved}
			p.Write(pata.Command, 0x20)
			for _, status := range c.statuses {
				if expect(t, p, true, status); status&frontend.StatusDRQ != 0 {
					assert.Equal(t, make([]byte, c.block*512), readBytes(p, int(c.block)*512, 2), "stale data")
				}
			}
			expect(t, p, false, 0x51)
			assert.EqualValues(t, 0x40, p.Read(pata.Error))
		})
	}
}

func TestTheBusMasterMayStartAfterTheCommand(t *testing.T) {
	p, _ := newPort(oneByDMA)
	p.Write(pata.Command, 0xc8)
	assert.False(t, p.Wait(media.Never))
	plan, ok := p.DMARequest()
	require.True(t, ok)
	got := make([]byte, plan.Sectors*512)
	p.SetBuffer(media.Data{Bytes: got})
	expect(t, p, true, 0x50)
	assert.Equal(t, mediatest.Pattern(1, 1), got)
	assert.Equal(t, 512, p.Moved())
}

func TestOnlyAResetWakesASleepingDevice(t *testing.T) {
	p, f := newPort(oneByDMA)
	f.link.Asleep = true
	p.Write(pata.Command, 0xc8)
	assert.False(t, p.Wait(media.Never))
	p.Write(pata.Control, pata.ControlReset)
	assert.False(t, p.Wait(2*resetTime), "busy for as long as SRST is set")
	p.Write(pata.Control, 0)
	expect(t, p, false, 0x50)
	assert.True(t, p.Ready())
	p.Reset()
	assert.False(t, p.Wait(p.Now()+resetTime))
	expect(t, p, false, 0x50)
	assert.Equal(t, []frontend.Reset{frontend.SoftReset, frontend.HardReset}, f.resets)
	assert.Empty(t, f.commands)
}

func TestAnAbsentDevice(t *testing.T) {
	p, f := newPort(frontend.Plan{})
	p.Write(pata.Device, pata.DeviceSecond)
	p.Write(pata.Command, 0xec)
	expect(t, p, false, 0)
	assert.Empty(t, f.commands)
	p.Write(pata.Command, 0x90)
	expect(t, p, true, 0x50)
}

func TestTwoDevices(t *testing.T) {
	p0, f0 := newPort(frontend.Plan{})
	p1, f1 := newPort(frontend.Plan{})
	p1.Wait(resetTime)
	c := pata.Join(p0, p1)
	assert.True(t, f0.link.Partner && !f0.link.Second && f1.link.Partner && f1.link.Second)

	c.Write(pata.Count, 9)
	c.Write(pata.Device, pata.DeviceSecond)
	c.Write(pata.Command, 0xe7)
	require.True(t, c.Wait(media.Never))
	assert.Equal(t, resetTime+issue, p0.Now())
	c.Write(pata.Device, 0)
	expect(t, c, false, 0x50)
	c.Write(pata.Device, pata.DeviceSecond)
	expect(t, c, true, 0x50)
	assert.Empty(t, f0.commands)
	assert.EqualValues(t, 9, uint8(f1.commands[0].Count))

	f1.code = 3
	c.Write(pata.Command, 0x90)
	expect(t, c, true, 0x50)
	assert.EqualValues(t, 0x81, c.Read(pata.Error))
	c.Write(pata.Device, pata.DeviceSecond)
	expect(t, c, false, 0x50)
	assert.EqualValues(t, 3, c.Read(pata.Error))

	f1.code = 1
	c.Write(pata.Control, pata.ControlReset)
	c.Write(pata.Control, 0)
	expect(t, c, false, 0x50)
	c.Reset()
	expect(t, c, false, 0x50)
	assert.EqualValues(t, 1, c.Read(pata.Error))
	assert.True(t, len(f0.resets) == 2 && len(f1.resets) == 2 && p0.Ready() && p1.Ready())
}

func TestInjectedErrors(t *testing.T) {
	p, f := newPort(oneByDMA)
	failures := func(commands int) (n int) {
		for range commands {
			p.Issue(&frontend.Command{Opcode: 0xc8}, media.Data{})
			if p.Wait(media.Never); p.Read(pata.Error) == 0x84 {
				n++
			}
		}
		return n
	}
	p.InjectErrors(2, 0, 1)
	assert.Equal(t, []int{2, 0}, []int{failures(2), failures(9)})
	p.InjectErrors(0, 0.25, 1)
	assert.InDelta(t, 250, failures(1000), 50)
	f.link.DMA = frontend.ModeMultiword
	assert.Zero(t, failures(50))
}

func TestLog(t *testing.T) {
	p, _ := newPort(oneByDMA)
	var log strings.Builder
	p.Log(&log)
	p.Write(pata.Command, 0xc8)
	p.SetBuffer(media.Data{})
	p.Wait(media.Never)
	p.Read(pata.Status)
	assert.Equal(t, `0.000000000 write Command   C8
0.000009680 UDMA4 bytes=512
0.000009680 INTRQ
0.000009680 read  Status    50
`, log.String())
}
