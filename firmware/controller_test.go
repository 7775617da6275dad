package firmware_test

import (
	"errors"
	"runtime"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim"
	"github.com/ssdsim/ssdsim/bench"
	"github.com/ssdsim/ssdsim/examples/textbookftl"
	"github.com/ssdsim/ssdsim/firmware"
	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

// faulty is a sound FTL with a fault in its writes to one sector, its reads of it, or its mounts.
type faulty struct {
	firmware.FTL
	flash              *firmware.Flash
	write, read, mount fault
}

type fault func(*firmware.Flash) error

const faultySector = 64

func (f faulty) factory(flash *firmware.Flash, sectors media.LBA) firmware.FTL {
	f.FTL, f.flash = textbookftl.New(flash, sectors), flash
	return f
}

func touches(lba media.LBA, buffer []byte) bool {
	return lba <= faultySector && faultySector < lba+media.LBA(len(buffer)/media.SectorSize)
}

func (f faulty) Write(lba media.LBA, src []byte) error {
	if f.write != nil && touches(lba, src) {
		return f.write(f.flash)
	}
	return f.FTL.Write(lba, src)
}

func (f faulty) Read(lba media.LBA, dst []byte) error {
	if f.read != nil && touches(lba, dst) {
		return f.read(f.flash)
	}
	return f.FTL.Read(lba, dst)
}

func (f faulty) Mount() error {
	if f.mount != nil {
		if err := f.mount(f.flash); err != nil {
			return err
		}
	}
	return f.FTL.Mount()
}

func (f faulty) open(t *testing.T) *ssdsim.Drive {
	d, err := ssdsim.Open("p120-4g", ssdsim.Set("capacity", "4MiB"), ssdsim.Firmware(f.factory))
	require.NoError(t, err)
	return d
}

func (f faulty) drive() bench.Drive {
	return bench.Drive{Name: "p120-4g", Settings: map[string]string{"capacity": "4MiB"}, Firmware: f.factory}
}

func panics(*firmware.Flash) error { panic("off by one") }

// onTornPage has a fault only if some page of the chip cannot be read.
func onTornPage(then fault) fault {
	return func(flash *firmware.Flash) error {
		g := flash.Geometry()
		for p := range nand.Page(g.Blocks * g.PagesPerBlock) {
			if _, err := flash.Read(p, nil, nil); err != nil {
				return then(flash)
			}
		}
		return nil
	}
}

func returns(err error) fault { return func(*firmware.Flash) error { return err } }

// blocks hangs until the test ends.
func blocks(t *testing.T) fault {
	firmware.Impatient(t)
	return func(*firmware.Flash) error {
		<-t.Context().Done()
		return nil
	}
}

func TestAFaultOfTheFTLIsAFailureThatNamesItsCall(t *testing.T) {
	for want, f := range map[string]fault{
		"panic: off by one":  panics,
		"its own error":      returns(errors.New("its own error")),
		"uncorrectable":      returns(firmware.ErrUncorrectable), // no write may
		"has not used the":   blocks(t),
		"ended its goroutin": func(*firmware.Flash) error { runtime.Goexit(); return nil },
		"does not return after": func(flash *firmware.Flash) error {
			for {
				_, _ = flash.IsBad(0)
			}
		},
		"erase of block 99999, breaks a rule": func(flash *firmware.Flash) error {
			_ = flash.Erase(99999) // not looking at the error does not hide it
			return nil
		},
	} {
		d := faulty{write: f}.open(t)
		_, err := d.WriteAt(make([]byte, 4096), faultySector*media.SectorSize)
		var failure *firmware.Failure
		require.ErrorAs(t, err, &failure, want)
		assert.Equal(t, "Write(64, 8 sectors)", failure.Call)
		assert.ErrorContains(t, err, want)
		assert.NotErrorIs(t, err, ssdsim.ErrPowerLost)
		assert.ErrorAs(t, d.PowerOn(), &failure, "the drive stays stopped")
	}
}

func TestAPanicComesWithItsStack(t *testing.T) {
	_, err := faulty{read: panics}.open(t).ReadAt(make([]byte, 1), faultySector*media.SectorSize)
	assert.ErrorContains(t, err, "controller_test.go")
}

func TestAnUnreadableSectorIsFoundWithinItsRequest(t *testing.T) {
	d := faulty{read: returns(firmware.ErrUncorrectable)}.open(t)
	n, err := d.ReadAt(make([]byte, 1<<20), 0)
	require.ErrorIs(t, err, ssdsim.ErrUncorrectable)
	assert.Equal(t, faultySector*media.SectorSize, n)
}

func TestAWornOutFTLStillReads(t *testing.T) {
	d := faulty{write: returns(firmware.ErrWornOut)}.open(t)
	_, err := d.WriteAt([]byte("kept"), 0)
	require.NoError(t, err)
	_, err = d.WriteAt([]byte("lost"), faultySector*media.SectorSize)
	require.ErrorIs(t, err, ssdsim.ErrRefused)

	got := make([]byte, 4)
	_, err = d.ReadAt(got, 0)
	require.NoError(t, err)
	assert.Equal(t, "kept", string(got))
}

func TestNoExperimentTakesACrashForAResult(t *testing.T) {
	var failure *firmware.Failure
	load := bench.Workload{Pattern: "randrw"}
	for _, f := range []faulty{{write: panics}, {read: panics}} {
		_, err := bench.Run(t.Context(), f.drive(), load, bench.RunOptions{})
		assert.ErrorAs(t, err, &failure)
		_, err = bench.Endure(t.Context(), f.drive(), load, bench.EndureOptions{})
		assert.ErrorAs(t, err, &failure)
		_, err = bench.PowerCuts(t.Context(), f.drive(), bench.Workload{}, bench.PowerCutOptions{Cuts: 5})
		assert.ErrorAs(t, err, &failure)
	}
	_, err := bench.Endure(t.Context(), faulty{mount: panics}.drive(), load, bench.EndureOptions{BytesPerDay: 1e6, BootsPerDay: 1})
	assert.ErrorAs(t, err, &failure)
}

func TestACrashInAMountAfterACutIsAViolation(t *testing.T) {
	for _, offFor := range []media.Time{0, 1e9} {
		options := bench.PowerCutOptions{Cuts: 20, OffFor: offFor}
		r, err := bench.PowerCuts(t.Context(), faulty{mount: onTornPage(panics)}.drive(), bench.Workload{}, options)
		require.NoError(t, err)
		require.True(t, r.Failed())
		assert.Contains(t, r.Examples[0].Detail, "panic: off by one")
	}
}

func TestAHungMountEndsTheCampaign(t *testing.T) {
	drive := faulty{mount: onTornPage(blocks(t))}.drive()
	_, err := bench.PowerCuts(t.Context(), drive, bench.Workload{}, bench.PowerCutOptions{Cuts: 100})
	assert.ErrorIs(t, err, firmware.ErrHung)
}

func TestWhatCannotGoWithAFirmwareIsRefused(t *testing.T) {
	own := ssdsim.Firmware(textbookftl.New)
	_, err := ssdsim.Open("mq01abd100", own)
	assert.ErrorContains(t, err, "needs flash")
	_, err = ssdsim.CreateImage(t.TempDir()+"/a.img", "p120-4g", ssdsim.Set("capacity", "4MiB"), own)
	assert.ErrorContains(t, err, "cannot be kept in an image")
}
