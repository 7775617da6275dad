package ata_test

import (
	"encoding/binary"
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/frontend"
	"github.com/ssdsim/ssdsim/internal/base/mediatest"
	"github.com/ssdsim/ssdsim/internal/device/ata"
	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/media"
)

const (
	pataDrive, sataDrive = "p120-8g", "hermes-d-4g"
	capacity             = 1 << 33
	lbaMode              = frontend.DeviceLBA
)

type rig struct {
	*ata.Device
	mediatest.Memory
}

// newRig gives a drive's personality an in-memory backend. The SATA drive is enlarged to use the upper address bytes.
func newRig(t *testing.T, name string, settings ...string) *rig {
	t.Helper()
	p, err := profile.Load(name, settings...)
	require.NoError(t, err)
	cfg, r := p.ATA, new(rig)
	if name == sataDrive {
		cfg.Sectors = capacity
	}
	r.Device = ata.New(&cfg, &r.Memory)
	return r
}

func (r *rig) do(t *testing.T, c frontend.Command, data []byte) frontend.Result {
	t.Helper()
	x := &frontend.Exchange{Command: c, Data: media.Data{Bytes: data}}
	r.Start(x, nil, 0)
	require.Same(t, x, r.Device.Next(media.Never))
	require.Equal(t, x.Result.Error != 0, x.Result.Status&frontend.StatusError != 0)
	return x.Result
}

func (r *rig) last() media.Request { return r.Log[len(r.Log)-1] }

type transfer struct {
	read, write uint8
	protocol    frontend.Protocol
	ext         bool
}

var transfers = []transfer{
	{0x20, 0x30, frontend.PIO, false}, {0x21, 0x31, frontend.PIO, false}, {0x24, 0x34, frontend.PIO, true},
	{0xc8, 0xca, frontend.DMA, false}, {0xc9, 0xcb, frontend.DMA, false}, {0x25, 0x35, frontend.DMA, true},
	{0x25, 0x3d, frontend.DMA, true}, {0x60, 0x61, frontend.Queued, true},
}

func (x transfer) command(opcode uint8, lba uint64, count uint16) frontend.Command {
	switch {
	case x.protocol == frontend.Queued:
		return frontend.Command{Opcode: opcode, Device: lbaMode, LBA: lba, Features: count, Count: 5 << 3}
	case x.ext:
		return frontend.Command{Opcode: opcode, Device: lbaMode, LBA: lba, Count: count}
	}
	return frontend.Command{Opcode: opcode, Device: lbaMode | uint8(lba>>24), LBA: lba & 0xffffff, Count: count}
}

func TestEveryReadAndWriteOpcode(t *testing.T) {
	for _, x := range transfers {
		t.Run(fmt.Sprintf("%02X-%02X", x.read, x.write), func(t *testing.T) {
			r, lba, most := newRig(t, sataDrive), uint64(0x0abcdef1), uint32(256)
			if x.ext {
				lba, most = 0x1abcdef12, 65536
			}
			want, got := mediatest.Pattern(1, 3), mediatest.Pattern(2, 3)
			write, read := x.command(x.write, lba, 3), x.command(x.read, lba, 3)
			assert.Equal(t, frontend.Plan{Protocol: x.protocol, Out: true, Sectors: 3}, withoutBlock(r.Plan(&write)))
			assert.Zero(t, r.do(t, write, want).Error)
			assert.Equal(t, x.write == 0x3d, r.last().FUA)
			assert.Equal(t, want, r.Bytes(media.LBA(lba), 3))
			assert.Zero(t, r.do(t, read, got).Error)
			assert.Equal(t, want, got)

			whole := x.command(x.read, 0, 0)
			assert.Equal(t, frontend.Plan{Protocol: x.protocol, Sectors: most}, withoutBlock(r.Plan(&whole)), "a count of zero")
			assert.EqualValues(t, frontend.ErrorAborted, r.do(t, read, got[:1024]).Error, "a short buffer")
		})
	}
}

func TestTheLastSectorIsTheLimit(t *testing.T) {
	for _, x := range transfers {
		for _, opcode := range []uint8{x.read, x.write} {
			r, end := newRig(t, "djsa-210"), uint64(19640880)
			if x.ext {
				r, end = newRig(t, sataDrive), capacity
			}
			assert.Zero(t, r.do(t, x.command(opcode, end-2, 2), nil).Error)
			past := x.command(opcode, end-2, 3)
			assert.Zero(t, withoutBlock(r.Plan(&past)))
			assert.EqualValues(t, frontend.ErrorNotFound, r.do(t, past, nil).Error)
			assert.Len(t, r.Log, 1)
		}
	}
}

func TestCommandsThatADriveLacksAreAborted(t *testing.T) {
	r := newRig(t, pataDrive, "ftl.trim=true")
	for _, opcode := range []uint8{0x01, 0x06, 0x25, 0x3d, 0x60, 0xea} {
		assert.EqualValues(t, frontend.ErrorAborted, r.do(t, frontend.Command{Opcode: opcode, Device: lbaMode, Count: 1}, nil).Error)
	}
	assert.Empty(t, r.Log)
}

func TestDurability(t *testing.T) {
	for setting, want := range map[string][]string{
		"cache.write=true":        {"write false", "write true", "write true", "flush false", "flush false"},
		"cache.write=false":       {"write true", "write true", "write true", "flush false", "flush false"},
		"cache.ignore_flush=true": {"write false", "write false", "write false"},
	} {
		r := newRig(t, sataDrive, setting)
		for _, c := range []frontend.Command{
			{Opcode: 0x35, Device: lbaMode, Count: 1}, {Opcode: 0x3d, Device: lbaMode, Count: 1},
			{Opcode: 0x61, Device: lbaMode | 0x80, Features: 1}, {Opcode: 0xe7}, {Opcode: 0xea},
		} {
			assert.Zero(t, r.do(t, c, nil).Error)
		}
		var got []string
		for _, request := range r.Log {
			got = append(got, fmt.Sprint(request.Op, request.FUA))
		}
		assert.Equal(t, want, got, setting)
	}
}

func TestAnErrorNamesTheFailingSector(t *testing.T) {
	r := newRig(t, sataDrive)
	r.Faults = map[media.LBA]error{0x1000001: media.ErrUncorrectable, 9: media.ErrReadOnly}
	got := r.do(t, transfers[0].command(0x20, 0xfffffe, 8), nil)
	assert.Equal(t, frontend.Result{Status: 0x51, Error: frontend.ErrorUncorrectable, Device: lbaMode | 1, LBA: 1, Count: 5}, got)
	assert.EqualValues(t, frontend.ErrorAborted, r.do(t, transfers[0].command(0x30, 9, 1), nil).Error)
}

func TestDataSetManagement(t *testing.T) {
	dsm := frontend.Command{Opcode: 0x06, Device: lbaMode, Features: 1, Count: 1}
	ranges := func(entries ...uint64) []byte {
		block := make([]byte, media.SectorSize)
		_, err := binary.Encode(block, binary.LittleEndian, entries)
		require.NoError(t, err)
		return block
	}
	assert.EqualValues(t, frontend.ErrorAborted, newRig(t, sataDrive).do(t, dsm, ranges(1<<48)).Error, "trim is off")

	r, want := newRig(t, sataDrive, "ftl.trim=true"), mediatest.Pattern(1, 8)
	r.do(t, frontend.Command{Opcode: 0x35, Device: lbaMode, Count: 8}, want)
	assert.EqualValues(t, frontend.ErrorAborted, r.do(t, dsm, ranges(1<<48, 2<<48|(capacity-1))).Error)
	assert.Equal(t, want, r.Bytes(0, 8), "one bad range stops them all")
	assert.Zero(t, r.do(t, dsm, ranges(2<<48|1, 4, 1<<48|6)).Error)
	clear(want[1*512 : 3*512])
	clear(want[6*512 : 7*512])
	assert.Equal(t, want, r.Bytes(0, 8))
	assert.Equal(t, media.Trim, r.last().Op)
}

func TestEraseSectorsLeavesZeros(t *testing.T) {
	for setting, op := range map[string]media.Op{"ftl.trim=true": media.Trim, "ftl.trim=false": media.Write} {
		r, want := newRig(t, pataDrive, setting), mediatest.Pattern(1, 4)
		r.do(t, frontend.Command{Opcode: 0x30, Device: lbaMode, Count: 4}, want)
		assert.Zero(t, r.do(t, frontend.Command{Opcode: 0xc0, Device: lbaMode, LBA: 1, Count: 2}, nil).Error)
		clear(want[512 : 3*512])
		assert.Equal(t, want, r.Bytes(0, 4))
		assert.Equal(t, op, r.last().Op)
	}
}

func (r *rig) identify(t *testing.T) *ata.Words {
	t.Helper()
	data, w := make([]byte, media.SectorSize), new(ata.Words)
	require.Zero(t, r.do(t, frontend.Command{Opcode: 0xec}, data).Error)
	var sum byte
	for _, b := range data {
		sum += b
	}
	assert.Zero(t, sum, "checksum")
	assert.EqualValues(t, 0xa5, data[510])
	_, err := binary.Decode(data, binary.LittleEndian, w)
	require.NoError(t, err)
	return w
}

func TestIdentify(t *testing.T) {
	w := newRig(t, pataDrive, "serial=ABC", "firmware=1.23", "model=Test drive").identify(t)
	for want, words := range map[string][]uint16{fmt.Sprintf("%20s", "ABC"): w[10:20], "1.23": w[23:27], "Test drive": w[27:47]} {
		text, err := binary.Append(nil, binary.BigEndian, words)
		require.NoError(t, err)
		assert.Equal(t, fmt.Sprintf("%-*s", len(text), want), string(text))
	}
	assert.EqualValues(t, 15621984, w.Sectors())
	assert.EqualValues(t, 15621984, int(w[1])*int(w[3])*int(w[6]))
	assert.False(t, w.Has(85, 5), "write cache")
	assert.False(t, w.Has(169, 0), "trim")

	w = newRig(t, sataDrive, "ftl.trim=true").identify(t)
	assert.EqualValues(t, capacity, w.Sectors())
	assert.Equal(t, []uint16{16383, 0xffff, 0x0fff}, []uint16{w[1], w[60], w[61]}, "the old fields saturate")
	assert.True(t, w.Has(85, 5), "write cache")
	assert.True(t, w.Has(169, 0) && w.Has(69, 14) && w.Has(69, 5), "trim, then zeros")
}

func TestTransferModes(t *testing.T) {
	r := newRig(t, pataDrive)
	assert.Zero(t, r.do(t, frontend.Command{Opcode: 0xef, Features: 3, Count: 0x44}, nil).Error)
	assert.EqualValues(t, frontend.ErrorAborted, r.do(t, frontend.Command{Opcode: 0xef, Features: 3, Count: 0x45}, nil).Error)
	w := r.identify(t)
	assert.Equal(t, []uint16{0x0007, 0x101f}, []uint16{w[63], w[88]})
}

func withoutBlock(p frontend.Plan) frontend.Plan {
	p.Block = 0
	return p
}
