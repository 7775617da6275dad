package ata_test

import (
	"encoding/binary"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/internal/device/ata"
	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/media"
)

// diskWithSMART returns a drive at its full size, unless a setting says otherwise.
func diskWithSMART(t *testing.T, name string, settings ...string) *unit {
	t.Helper()
	p, err := profile.Load(name, settings...)
	require.NoError(t, err)
	d, err := drive.New(p, drive.Options{Seed: 1})
	require.NoError(t, err)
	u := &unit{d, t}
	u.ok(smart(0xd8, 0), nil)
	return u
}

func (u *unit) smartSector() []byte {
	data := make([]byte, 512)
	u.ok(smart(0xd0, 0), data)
	return data
}

func announcedExtended(data []byte) time.Duration {
	if data[373] == 0xff {
		return time.Duration(binary.LittleEndian.Uint16(data[375:])) * time.Minute
	}
	return time.Duration(data[373]) * time.Minute
}

// checkRoutinesEndInTime starts each routine from standby, and looks again after just the announced time.
func (u *unit) checkRoutinesEndInTime() {
	data := u.smartSector()
	offline := time.Duration(binary.LittleEndian.Uint16(data[364:])) * time.Second
	times := []time.Duration{offline, time.Duration(data[372]) * time.Minute, announcedExtended(data)}
	if data[367]&0x20 != 0 {
		times = append(times, time.Duration(data[374])*time.Minute)
	}
	for routine, announced := range times {
		u.ok(command{Opcode: ata.StandbyImmediate}, nil)
		start := u.Now()
		u.ok(smart(0xd4, uint64(routine)), nil)
		u.Idle(start + announced - u.Now())
		assert.Equal(u.t, []byte{2, 0}, u.smartSector()[362:364], "routine %d after %v", routine, announced)
		assert.Less(u.t, u.Now()-start, announced+50*time.Millisecond, "routine %d kept the host waiting", routine)
	}
}

func TestEveryModelEndsItsSelfTestsInTheAnnouncedTime(t *testing.T) {
	for _, name := range profile.Names() {
		p, err := profile.Load(name)
		require.NoError(t, err)
		if p.Medium != profile.Disk {
			continue
		}
		t.Run(name, func(t *testing.T) {
			u := diskWithSMART(t, name)
			assert.Equal(t, time.Duration(p.ATA.SMART.ExtendedMinutes)*time.Minute, announcedExtended(u.smartSector()))
			u.checkRoutinesEndInTime()
		})
	}
}

func TestAChangedDiskEndsItsSelfTestsInTheAnnouncedTime(t *testing.T) {
	for _, change := range []string{
		"mq01abd025 capacity=4MiB", "mq01abd025 capacity=2TiB", "mq01abd032 cache.read=false",
		"mq01abd032 cache.size=128KiB", "mq01abd032 disk.head_switch=10ms",
		"mhz2080bj capacity=64MiB", "mhz2080bj capacity=500GiB",
		"djsa-205 capacity=100GiB", "djsa-205 disk.rpm=1000", "djsa-205 disk.weak_sectors=2000",
	} {
		t.Run(change, func(t *testing.T) {
			words := strings.Fields(change)
			diskWithSMART(t, words[0], words[1:]...).checkRoutinesEndInTime()
		})
	}
	t.Run("look-ahead off", func(t *testing.T) {
		u := diskWithSMART(t, "mq01abd025")
		u.ok(command{Opcode: ata.SetFeatures, Features: 0x55}, nil)
		u.checkRoutinesEndInTime()
	})
}

// attributeIn returns an attribute's normalised and raw values.
func attributeIn(data []byte, id uint8) [2]int {
	for entry := data[2:362]; len(entry) > 0; entry = entry[12:] {
		if entry[0] == id {
			return [2]int{int(entry[3]), int(binary.LittleEndian.Uint32(entry[5:]))}
		}
	}
	return [2]int{}
}

// The values are those of worn MQ01ABDs in bsdhw/SMART (CC BY 4.0).
func TestTheToshibaWearsAsRealUnitsDo(t *testing.T) {
	p, err := profile.Load("mq01abd050")
	require.NoError(t, err)
	for _, real := range []struct{ raw, value int }{{0, 100}, {144, 100}, {1992, 100}, {13992, 100}, {15472, 57}, {16376, 1}} {
		physical := real.raw / 8
		health := ata.Health{Replaced: physical, Spares: p.Disk.Spares - physical, Pending: 3}
		r, data, log := newRig(t, p.Name), make([]byte, 512), make([]byte, 8*512)
		r.PowerOn(func(media.Time) ata.Health { return health }, 0)
		r.do(t, smart(0xd8, 0), nil)
		r.do(t, smart(0xd0, 0), data)
		assert.Equal(t, [2]int{real.value, real.raw}, attributeIn(data, 5))
		assert.Equal(t, [2]int{100, physical}, attributeIn(data, 196))
		assert.Equal(t, [2]int{100, 24}, attributeIn(data, 197))
		assert.Equal(t, real.value == 1, r.do(t, smart(0xda, 0), nil).LBA == 0x2cf400, "failing")
		r.do(t, command{Opcode: ata.ReadLogExt, LBA: 4, Count: 8}, log)
		assert.EqualValues(t, real.raw, binary.LittleEndian.Uint32(log[3*512+0x20:]), "the statistic")
	}
}

func TestAnOfflineScanCountsEachBadPhysicalSectorOnce(t *testing.T) {
	for name, pending := range map[string]int{"mq01abd025": 40, "mhz2080bj": 5, "djsa-205": 5} {
		u := diskWithSMART(t, name, "capacity=64MiB", "disk.bad_sectors=5")
		for range 2 {
			u.ok(smart(0xd4, 0), nil)
			u.Idle(2 * time.Minute)
			assert.Equal(t, [2]int{100, 5}, attributeIn(u.smartSector(), 198), name)
			assert.Equal(t, [2]int{100, pending}, attributeIn(u.smartSector(), 197), name)
		}
	}
}
