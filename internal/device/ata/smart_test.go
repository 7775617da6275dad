package ata_test

import (
	"encoding/binary"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/ssdsim/ssdsim/frontend"
	"github.com/ssdsim/ssdsim/internal/device/ata"
	"github.com/ssdsim/ssdsim/media"
)

func sector(words ...uint16) []byte {
	data := make([]byte, 512)
	for i, word := range words {
		binary.LittleEndian.PutUint16(data[2*i:], word)
	}
	return data
}

func TestSCTWorksWhileSMARTIsOff(t *testing.T) {
	u, data := newUnit(t, "mq01abd100"), make([]byte, 512)
	u.ok(smart(0xd6, 0xe0), sector(5, 1, 2))
	u.ok(smart(0xd5, 0xe1), data)
	assert.NotZero(t, u.run(smart(0xd5, 1), data).Error)
	assert.NotZero(t, u.run(smart(0xd0, 0xe0), data).Error)
}

func TestSCTRefusesAReservedOption(t *testing.T) {
	r := newUnit(t, "mhz2160bj").run(smart(0xd6, 0xe0), sector(4, 1, 1, 1, 2))
	assert.EqualValues(t, []uint16{frontend.ErrorAborted, 0x0f}, []uint16{uint16(r.Error), r.Count})
}

func TestTheSelectiveLogKeepsTheHostsFieldsAndNamesTheSpan(t *testing.T) {
	u, log, got := newUnit(t, "mhz2160bj"), sector(1), make([]byte, 512)
	binary.LittleEndian.PutUint64(log[2+2*16:], 100)
	binary.LittleEndian.PutUint64(log[10+2*16:], 200)
	log[502], log[508] = 2, 45
	u.ok(smart(0xd6, 9), log)
	u.cycled().ok(smart(0xd5, 9), got)
	assert.Equal(t, log[:511], got[:511])

	u.ok(smart(0xd4, 4), nil)
	u.ok(smart(0xd5, 9), got)
	assert.Equal(t, []byte{100, 3}, []byte{got[492], got[500]})
}

func TestAnOfflineScanShowsAsSuspendedUntilItEnds(t *testing.T) {
	u, data := newUnit(t, "mhz2160bj"), make([]byte, 512)
	u.ok(smart(0xd4, 0), nil)
	u.ok(smart(0xd0, 0), data)
	assert.EqualValues(t, 4, data[362])
	u.Idle(time.Minute)
	u.ok(smart(0xd0, 0), data)
	assert.EqualValues(t, 2, data[362])
}

func TestTheP120FailsOnlyBelowAThreshold(t *testing.T) {
	for _, c := range []struct {
		health  ata.Health
		failing bool
	}{
		{ata.Health{Spares: 10, Replaced: 90}, false},
		{ata.Health{Spares: 9, Replaced: 91}, true},
		{ata.Health{RatedCycles: 100, EraseCounts: []uint32{99}}, false},
		{ata.Health{RatedCycles: 100, EraseCounts: []uint32{100}}, true},
	} {
		r := newRig(t, pataDrive)
		r.PowerOn(func(media.Time) ata.Health { return c.health }, 0)
		assert.Equal(t, c.failing, r.do(t, smart(0xda, 0), nil).LBA == 0x2cf400, "%+v", c.health)
	}
}

func TestStatisticsHaveTheRealUnitsEntries(t *testing.T) {
	u, log := newUnit(t, "mq01abd100"), make([]byte, 8*512)
	u.ok(command{Opcode: ata.ReadLogExt, LBA: 4, Count: 8}, log)
	assert.EqualValues(t, 2, log[512], "the revision of page 1")
	var flags []byte
	for entry := 1; entry <= 13; entry++ {
		flags = append(flags, log[5*512+8*entry+7])
	}
	assert.Equal(t, []byte{0xc0, 0xe0, 0xe0, 0xc0, 0xc0, 0xe0, 0xe0, 0xe0, 0xe0, 0xc0, 0xc0, 0xc0, 0xc0}, flags)
}

func TestAnSSDReportsItsWearAndItsWrites(t *testing.T) {
	r := newRig(t, sataDrive, "ata.logs=04:8:g", "smart.attributes=177:13:0:mean-erases:a 179:13:10:reallocated:b "+
		"190:32:0:celsius-below-100:c 241:32:0:lbas-written:d 187:32:0:uncorrectable:e")
	r.PowerOn(func(media.Time) ata.Health {
		return ata.Health{Celsius: 56, RatedCycles: 2400, EraseCounts: []uint32{2000, 2050}, Spares: 75, Replaced: 25}
	}, 0)
	r.do(t, command{Opcode: ata.WriteDMA, Device: lbaMode, Count: 7}, make([]byte, 7*512))

	data := make([]byte, 512)
	r.do(t, smart(0xd0, 0), data)
	for slot, want := range [][2]uint32{{16, 2025}, {75, 25}, {44, 56}, {100, 7}, {100, 0}} { // normalised and raw
		entry := data[2+12*slot:]
		assert.Equal(t, want, [2]uint32{uint32(entry[3]), binary.LittleEndian.Uint32(entry[5:])}, "attribute %d", entry[0])
	}

	log := make([]byte, 8*512)
	r.do(t, command{Opcode: ata.ReadLogExt, LBA: 4, Count: 8}, log)
	assert.Equal(t, []byte{6, 0, 1, 4, 5, 6, 7}, log[8:15], "the count of pages, and their numbers")
	assert.Equal(t, []byte{84, 0, 0, 0, 0, 0, 0, 0xe0}, log[7*512+8:][:8], "the percentage of its life that is used")
}
