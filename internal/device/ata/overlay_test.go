package ata_test

import (
	"encoding/binary"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/frontend"
	"github.com/ssdsim/ssdsim/internal/device/ata"
)

// hide sets an overlay that lacks some bits of one word.
func (u *unit) hide(word int, bits uint16) frontend.Result {
	data := make([]byte, 512)
	u.ok(command{Opcode: 0xb1, Features: 0xc2}, data)
	binary.LittleEndian.PutUint16(data[2*word:], binary.LittleEndian.Uint16(data[2*word:])&^bits)
	data[510], data[511] = 0, 0
	return u.run(command{Opcode: 0xb1, Features: 0xc3}, data)
}

func TestAnOverlayThatBreaksARuleNamesTheWordAndTheBits(t *testing.T) {
	udma2 := command{Opcode: ata.SetFeatures, Features: ata.SetTransferMode, Count: 0x42}
	for _, c := range []struct {
		name       string
		before     command
		word       int
		bits, want uint16
	}{
		{"the selected mode", udma2, 2, 0x3c, 0x04},
		{"a mode below one that stays", udma2, 2, 0x10, 0x10},
		{"multiword mode 0", udma2, 1, 0x07, 0x01},
		{"SMART without its parts", smart(0xd9, 0), 7, 0x01, 0x01},
		{"SMART while it is on", udma2, 7, 0x07, 0x01},
		{"security while it is on", command{Opcode: 0xf1}, 7, 0x08, 0x08},
		{"the revision", udma2, 0, 0xffff, 0},
	} {
		u := newUnit(t, "mhz2160bj")
		u.ok(c.before, make([]byte, 512))
		r := u.hide(c.word, c.bits)
		assert.EqualValues(t, frontend.ErrorAborted, r.Error, c.name)
		assert.Equal(t, uint64(c.word)<<16|uint64(c.want), r.LBA, c.name)
	}
}

func TestWhatAnOverlayHidesIsRefused(t *testing.T) {
	for _, c := range []struct {
		name   string
		word   int
		bits   uint16
		hidden command
	}{
		{"self-tests", 7, 1 << 1, smart(0xd4, 1)},
		{"the self-test log", 7, 1 << 1, smart(0xd5, 6)},
		{"the error log", 7, 1 << 2, command{Opcode: ata.ReadLogExt, LBA: 3, Count: 1}},
		{"acoustic management", 7, 1 << 6, command{Opcode: ata.SetFeatures, Features: 0x42, Count: 0x80}},
		{"the selective log", 7, 1 << 12, smart(0xd5, 9)},
		{"the conveyance test", 7, 1 << 13, smart(0xd4, 3)},
		{"auto-activation, with NCQ", 8, 1 << 0, command{Opcode: ata.SetFeatures, Features: 0x10, Count: 2}},
	} {
		u, data := newUnit(t, "mhz2160bj"), make([]byte, 512)
		u.cycled().ok(c.hidden, data)
		require.Zero(t, u.hide(c.word, c.bits).Error, c.name)
		assert.EqualValues(t, frontend.ErrorAborted, u.run(c.hidden, data).Error, c.name)
	}
}

func TestWhatAnOverlayHidesIsNotReported(t *testing.T) {
	u, data := newUnit(t, "mhz2160bj"), make([]byte, 512)
	require.Zero(t, u.hide(7, 1<<2|1<<6|1<<13).Error)
	u.ok(smart(0xd0, 0), data)
	assert.Equal(t, []byte{0x5b, 0, 0}, []byte{data[367], data[370], data[374]})
	u.ok(smart(0xd5, 0), data)
	assert.Zero(t, data[2], "the directory's entry for log 01h")
	assert.Zero(t, u.words()[94])

	u = newUnit(t, "mhz2160bj")
	require.Zero(t, u.hide(8, 1<<4).Error)
	assert.Zero(t, u.words()[79])
	u.reset(frontend.HardReset)
	assert.Zero(t, u.words()[79])
	assert.Zero(t, u.cycled().words()[79])

	r := newRig(t, "mhz2160bj")
	r.do(t, command{Opcode: ata.SetFeatures, Features: ata.SetTransferMode, Count: 0x21}, nil)
	r.do(t, command{Opcode: 0xb1, Features: 0xc2}, data)
	data[2], data[510] = 3, 0
	require.Zero(t, r.do(t, command{Opcode: 0xb1, Features: 0xc3}, data).Error)
	r.do(t, command{Opcode: ata.SetFeatures, Features: 0x90, Count: 6}, nil)
	r.Reset(frontend.HardReset, 0)
	assert.EqualValues(t, 0x0203, r.identify(t)[63], "the default mode is the best that is left")
}
