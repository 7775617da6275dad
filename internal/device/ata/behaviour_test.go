package ata_test

import (
	"bytes"
	"encoding/binary"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/frontend"
	"github.com/ssdsim/ssdsim/frontend/sata"
	"github.com/ssdsim/ssdsim/internal/device/ata"
	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/internal/device/host"
	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/media"
)

type command = frontend.Command

const unitSectors = 8192

// unit is a whole small drive.
type unit struct {
	*drive.Drive
	t *testing.T
}

func newUnit(t *testing.T, name string, settings ...string) *unit {
	p, err := profile.Load(name, append(settings, "capacity=4MiB")...)
	require.NoError(t, err)
	d, err := drive.New(p, drive.Options{Seed: 1, Payload: true, Interruptible: true})
	require.NoError(t, err)
	return &unit{d, t}
}

// cycled returns the drive as it is after a power cut.
func (u *unit) cycled() *unit {
	d := u.Fork(u.Now())
	require.NoError(u.t, d.PowerOn())
	return &unit{d, u.t}
}

func (u *unit) run(c command, data []byte) frontend.Result {
	u.t.Helper()
	r, err := u.Execute(c, data)
	require.NoError(u.t, err)
	return r
}

func (u *unit) ok(c command, data []byte) frontend.Result {
	u.t.Helper()
	r := u.run(c, data)
	require.Zero(u.t, r.Status&frontend.StatusError, "%+v", c)
	return r
}

func (u *unit) words() (w ata.Words) {
	data := make([]byte, 512)
	u.ok(command{Opcode: ata.Identify}, data)
	_, err := binary.Decode(data, binary.LittleEndian, &w)
	require.NoError(u.t, err)
	return w
}

func (u *unit) reset(kind frontend.Reset) { require.NoError(u.t, u.Host.Reset(kind)) }

func access(opcode uint8, lba uint64) command {
	return command{Opcode: opcode, Device: lbaMode, LBA: lba, Count: 1}
}

func (u *unit) readError(lba uint64) uint8 {
	return u.run(access(ata.ReadSectors, lba), make([]byte, 512)).Error
}

func (u *unit) setMax(sectors uint64, lasting uint16) frontend.Result {
	u.ok(command{Opcode: 0xf8, Device: lbaMode}, nil)
	return u.run(command{Opcode: 0xf9, Device: lbaMode, LBA: sectors - 1, Count: lasting}, nil)
}

func smart(feature uint16, low uint64) command {
	return command{Opcode: ata.Smart, Features: feature, LBA: 0xc24f00 | low, Count: 1}
}

func password(master bool, text string) []byte {
	data := make([]byte, 512)
	if copy(data[2:], text); master {
		data[0] = 1
	}
	return data
}

func TestCHSFollowsTheTranslation(t *testing.T) {
	u, want, got := newUnit(t, "djsa-210"), bytes.Repeat([]byte{7}, 512), make([]byte, 512)
	u.ok(access(ata.WriteSectors, (5*4+2)*17+8), want)
	u.ok(command{Opcode: 0x91, Device: 3, Count: 17}, nil)
	r := u.ok(command{Opcode: ata.ReadSectors, Device: 2, LBA: 5<<8 | 9, Count: 1}, got)
	assert.Equal(t, want, got)
	assert.EqualValues(t, [2]uint64{5<<8 | 9, 2}, [2]uint64{r.LBA, uint64(r.Device)})
	assert.EqualValues(t, frontend.ErrorNotFound, u.run(command{Opcode: ata.ReadSectors, LBA: 18, Count: 1}, got).Error)
	w := u.words()
	assert.Equal(t, []uint16{unitSectors / 68, 4, 17}, w[54:57])
}

func TestFiveWrongPasswordsEndTheTriesAndMaximumShutsTheMasterOut(t *testing.T) {
	u, user := newUnit(t, "mq01abd100"), password(false, "user")
	u.ok(access(ata.WriteSectors, 9), bytes.Repeat([]byte{7}, 512))
	u.ok(command{Opcode: 0xf1}, password(true, "master"))
	user[1] = 1
	u.ok(command{Opcode: 0xf1}, user)
	u = u.cycled()
	for range 5 {
		assert.NotZero(t, u.run(command{Opcode: 0xf2}, password(true, "master")).Error)
	}
	u.reset(frontend.HardReset)
	assert.NotZero(t, u.run(command{Opcode: 0xf2}, user).Error, "settings preservation keeps the count")

	u = u.cycled()
	u.ok(command{Opcode: 0xf3}, nil)
	u.ok(command{Opcode: 0xf4}, password(true, "master"))
	got := make([]byte, 512)
	u.cycled().ok(access(ata.ReadSectors, 9), got)
	assert.Equal(t, make([]byte, 512), got)
}

func TestACutDuringAnEraseNeverOpensTheData(t *testing.T) {
	for _, name := range []string{"hermes-d-4g", "djsa-210"} {
		base, secret := newUnit(t, name), bytes.Repeat([]byte{7}, 512)
		base.ok(access(ata.WriteSectors, 8000), secret)
		require.NoError(t, base.Flush())
		base.ok(command{Opcode: 0xf1}, password(false, "user"))
		for n, finished := 1, false; !finished; n++ {
			u := base.cycled()
			u.ok(command{Opcode: 0xf3}, nil)
			u.CutAfter(n)
			_, err := u.Execute(command{Opcode: 0xf4}, password(false, "user"))
			finished = err == nil
			u.CutAfter(0)
			require.NoError(t, u.PowerOn())
			got := make([]byte, 512)
			r := u.run(access(ata.ReadSectors, 8000), got)
			assert.NotEqual(t, secret, got)
			assert.True(t, !finished || r.Error == 0)
		}
	}
}

func TestProtectedAreasFollowEachFamilysRules(t *testing.T) {
	for name, errors := range map[string][2]uint8{"p120-4g": {0x10, 0x04}, "mq01abd100": {0x04, 0x10}, "mhz2160bj": {0x10, 0x10}} {
		u := newUnit(t, name)
		require.Zero(t, u.setMax(6000, 1).Error)
		assert.Equal(t, errors, [2]uint8{u.readError(6000), u.setMax(7000, 1).Error}, name)
		require.Zero(t, u.setMax(unitSectors, 0).Error)
		assert.Zero(t, u.readError(6000))
		w := u.cycled().words()
		assert.EqualValues(t, 6000, w.Sectors(), "the lasting limit comes back")
		assert.NotZero(t, u.run(command{Opcode: 0xf9, Device: lbaMode, LBA: 100}, nil).Error, "it must follow READ NATIVE MAX")
	}
}

func TestTheMaxPasswordAndTheAddressOffset(t *testing.T) {
	u, want, got := newUnit(t, "djsa-210"), bytes.Repeat([]byte{7}, 512), make([]byte, 512)
	u.ok(access(ata.WriteSectors, 6001), want)
	assert.NotZero(t, u.run(command{Opcode: ata.SetFeatures, Features: 9}, nil).Error)
	require.Zero(t, u.setMax(6000, 1).Error)
	u.ok(command{Opcode: 0xf9, Features: 1}, password(false, "max"))
	u.ok(command{Opcode: 0xf9, Features: 2}, nil)
	assert.NotZero(t, u.setMax(unitSectors, 0).Error)
	assert.NotZero(t, u.run(command{Opcode: 0xf9, Features: 3}, password(false, "mix")).Error)
	u.ok(command{Opcode: 0xf9, Features: 3}, password(false, "max"))

	u.ok(command{Opcode: ata.SetFeatures, Features: 9}, nil)
	u.ok(access(ata.ReadSectors, 1), got)
	assert.Equal(t, want, got)
	assert.NotZero(t, u.readError(unitSectors-6000))
	u.reset(frontend.HardReset)
	assert.Zero(t, u.readError(5999))
}

func TestAnOverlayHidesSectorsAndFeaturesUntilItIsRestored(t *testing.T) {
	u, data := newUnit(t, "mhz2160bj"), make([]byte, 512)
	u.ok(command{Opcode: 0xb1, Features: 0xc2}, data)
	binary.LittleEndian.PutUint16(data[6:], 4999)
	data[14], data[510], data[511] = data[14]&^8, 0, 0
	u.ok(command{Opcode: 0xb1, Features: 0xc3}, data)
	assert.NotZero(t, u.run(command{Opcode: 0xb1, Features: 0xc3}, data).Error)
	u = u.cycled()
	w := u.words()
	assert.EqualValues(t, 5000, w.Sectors())
	assert.False(t, w.Has(82, 1))
	assert.NotZero(t, u.run(command{Opcode: 0xf5}, nil).Error)
	u.ok(command{Opcode: 0xb1, Features: 0xc0}, nil)
	assert.Zero(t, u.readError(unitSectors-1))
}

func TestResetsKeepOrRestoreSettings(t *testing.T) {
	for _, c := range []struct {
		drive  string
		before command
		kind   frontend.Reset
		kept   bool
	}{
		{"djsa-210", command{Opcode: ata.SetFeatures, Features: 0x66}, frontend.SoftReset, true},
		{"djsa-210", command{Opcode: ata.SetFeatures, Features: 0xcc}, frontend.SoftReset, false},
		{"djsa-210", command{Opcode: ata.SetFeatures, Features: 0x66}, frontend.HardReset, false},
		{"mq01abd100", command{Opcode: ata.SetFeatures, Features: 0x10, Count: 6}, frontend.HardReset, true},
		{"mq01abd100", command{Opcode: ata.SetFeatures, Features: 0x90, Count: 6}, frontend.HardReset, false},
	} {
		u := newUnit(t, c.drive)
		u.ok(c.before, nil)
		u.ok(command{Opcode: ata.SetFeatures, Features: 0x82}, nil)
		u.reset(c.kind)
		w := u.words()
		assert.Equal(t, c.kept, !w.Has(85, 5), "%+v", c)
	}
}

func TestEachFamilysStandbyTimer(t *testing.T) {
	for _, c := range []struct {
		drive string
		count uint16
		after time.Duration
	}{
		{"p120-4g", 10, 50 * time.Millisecond}, {"hermes-d-4g", 2, 10 * time.Second}, {"mq01abd100", 242, time.Hour},
		{"mhz2160bj", 254, 1275 * time.Second}, {"djsa-210", 0, 109 * time.Minute}, {"djsa-210", 242, 1210 * time.Second},
	} {
		u := newUnit(t, c.drive)
		u.ok(command{Opcode: 0xe3, Count: c.count}, nil)
		u.Idle(c.after * 9 / 10)
		assert.EqualValues(t, 0xff, u.ok(command{Opcode: 0xe5}, nil).Count, "%+v", c)
		u.Idle(c.after / 5)
		assert.Zero(t, u.ok(command{Opcode: 0xe5}, nil).Count, "%+v", c)
	}
}

func TestSenseCodesLongSectorsAndTheWriteProtectSwitch(t *testing.T) {
	u := newUnit(t, "p120-4g")
	u.readError(unitSectors)
	assert.EqualValues(t, 0x2f, u.ok(command{Opcode: ata.RequestSense}, nil).Error)
	u.run(command{Opcode: 0x02}, nil)
	assert.EqualValues(t, 0x20, u.ok(command{Opcode: ata.RequestSense}, nil).Error)

	u, long := newUnit(t, "djsa-210"), make([]byte, 516)
	u.ok(access(0x22, 3), long)
	u.ok(access(0x32, 3), long)
	assert.Zero(t, u.readError(3))
	long[0]++
	u.ok(access(0x32, 3), long)
	assert.EqualValues(t, frontend.ErrorUncorrectable, u.cycled().readError(3))

	u = newUnit(t, "hermes-d-4g", "ata.write_protect=true")
	assert.NotZero(t, u.run(access(ata.WriteSectors, 0), long).Error)
	assert.Zero(t, u.readError(0))
}

func TestASelfTestTakesTheTimeOfItsScanAndACutShowsInItsLog(t *testing.T) {
	p, err := profile.Load("djsa-205")
	require.NoError(t, err)
	d, err := drive.New(p, drive.Options{Payload: true, Interruptible: true})
	require.NoError(t, err)
	u, data := &unit{d, t}, make([]byte, 512)
	u.ok(smart(0xd8, 0), nil)
	u.ok(smart(0xd4, 2), nil)
	u.Idle(3 * time.Minute)
	u.ok(smart(0xd0, 0), data)
	assert.EqualValues(t, 0xf5, data[363])

	u.cycled().ok(smart(0xd5, 6), data)
	assert.Equal(t, []byte{2, 0x29}, data[2:4])
	u.Idle(4 * time.Minute)
	u.ok(smart(0xd5, 6), data)
	assert.Equal(t, []byte{2, 0}, data[2:4])
}

// Whatever the host sends, it never sees a marked sector that is locked away or hidden.
func TestNoSequenceReadsLockedOrHiddenData(t *testing.T) {
	marker := bytes.Repeat([]byte("secret!!"), 64)
	for _, f := range families {
		for _, lock := range []bool{true, false} {
			base := newUnit(t, f.drive)
			for lba := uint64(6000); lba < unitSectors; lba += 8 {
				base.ok(command{Opcode: ata.WriteDMA, Device: lbaMode, LBA: lba, Count: 8}, bytes.Repeat(marker, 8))
			}
			require.NoError(t, base.Flush())
			if lock {
				base.ok(command{Opcode: 0xf1}, password(false, "user"))
			} else {
				require.Zero(t, base.setMax(6000, 1).Error)
			}
			random, known := rand.New(rand.NewPCG(1, 2)), set(f.normal)
			for range 8 {
				u, data := base.cycled(), make([]byte, 256*media.SectorSize)
				for range 1000 {
					c := command{Opcode: uint8(random.Uint32()), Device: uint8(random.Uint32N(4) * 0x40), Count: uint16(random.Uint32N(1 << random.IntN(9)))}
					c.LBA = []uint64{5990 + random.Uint64N(20), random.Uint64N(9000), 0xc24f00 | random.Uint64N(256), random.Uint64() >> 16}[random.IntN(4)]
					if c.Features = uint16(random.Uint32N(256) >> random.IntN(2)); !known[c.Opcode] || c.Opcode == ata.SetFeatures && c.Features == 9 {
						continue
					}
					clear(data[:1024])
					if _, err := u.Execute(c, data); err != nil || random.IntN(100) == 0 {
						u.reset(frontend.Reset(random.IntN(2)))
					}
					if bytes.Contains(data, marker[:8]) {
						w := u.words()
						require.True(t, !lock && w.Sectors() > 6000, "%s: %+v", f.drive, c)
						clear(data)
					}
				}
			}
		}
	}
}

func TestAHardResetDoesNotLockADriveThatStaysFrozen(t *testing.T) {
	u := newUnit(t, "djsa-210")
	u.ok(command{Opcode: 0xf1}, password(false, "user"))
	u.ok(command{Opcode: 0xf5}, nil)
	u.reset(frontend.HardReset)
	assert.EqualValues(t, 0b1011, u.words()[128], "frozen, not locked, enabled")
	assert.Zero(t, u.readError(0))
}

func TestATrackOfNoSectorsIsRefused(t *testing.T) {
	u := newUnit(t, "mhz2160bj")
	assert.EqualValues(t, frontend.ErrorAborted, u.run(command{Opcode: 0x91, Device: 15}, nil).Error)
	assert.Zero(t, u.words()[53]&1, "words 54 to 58 are not valid")
	assert.EqualValues(t, frontend.ErrorNotFound, u.run(command{Opcode: ata.ReadSectors, LBA: 1, Count: 1}, make([]byte, 512)).Error)
	assert.Zero(t, u.readError(0))
}

func TestAnUnloadThatBreaksIntoAQueueParksTheHeads(t *testing.T) {
	loads := func(u *unit) uint64 {
		page := make([]byte, 512)
		u.ok(command{Opcode: ata.ReadLogExt, LBA: 3<<8 | 4, Count: 1}, page)
		return uint64(binary.LittleEndian.Uint32(page[0x18:]))
	}
	u, log := newUnit(t, "mq01abd100"), make([]byte, 512)
	before, port := loads(u), u.Link.(host.SATA)
	for _, c := range []command{{Opcode: ata.ReadQueued, Device: lbaMode, Features: 1}, {Opcode: ata.IdleImmediate, Features: 0x44, LBA: 0x554e4c}} {
		fis := sata.CommandFIS(&c)
		require.NoError(t, port.Send(&fis, media.Data{}))
	}
	fis := sata.CommandFIS(&command{Opcode: ata.ReadLogExt, LBA: 0x10, Count: 1})
	require.True(t, port.Receive(media.Never, new(sata.FIS)))
	require.NoError(t, port.Send(&fis, media.Data{Bytes: log}))
	for !port.Ready() {
		require.True(t, port.Receive(media.Never, &fis))
	}
	assert.Equal(t, []byte{0xc0, 0, 0x51, frontend.ErrorAborted, 0xc4}, log[:5])
	u.ok(access(0x40, 7000), nil)
	assert.Equal(t, before+1, loads(u))
}

func TestTheWorldWideNameFollowsTheSerialNumber(t *testing.T) {
	a, b := newUnit(t, "mq01abd100", "serial=A").words(), newUnit(t, "mq01abd100", "serial=B").words()
	assert.Equal(t, []uint16{0x5000, 0x0390}, a[108:110])
	assert.NotEqual(t, a[110:112], b[110:112])
	without := newUnit(t, "djsa-210").words()
	assert.Equal(t, make([]uint16, 4), without[108:112])
}
