package firmware_test

import (
	"bytes"
	"math/bits"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/firmware"
	"github.com/ssdsim/ssdsim/nand"
)

const pageSize = 4096

func filled(b byte, n int) []byte { return bytes.Repeat([]byte{b}, n) }

// perfect returns a device without random faults.
func perfect(t *testing.T, cfg firmware.Config) *firmware.Device {
	cfg.NAND.Faults = nand.Faults{RatedCycles: 1000}
	d, err := firmware.NewDevice(cfg)
	require.NoError(t, err)
	return d
}

func read(d *firmware.Device, p nand.Page) (data, spare []byte, err error) {
	data, spare = make([]byte, pageSize), make([]byte, d.Geometry().SpareSize)
	_, err = d.Read(p, data, spare)
	return data, spare, err
}

func TestAPageHoldsItsBytesUntilItsBlockIsErased(t *testing.T) {
	d := perfect(t, firmware.SLC(8))
	written := filled(7, pageSize)
	require.NoError(t, d.Program(1, written, []byte("tag")))
	require.NoError(t, d.Program(2, make([]byte, pageSize), nil))
	written[0] = 8 // the buffer is the caller's again
	before := d.Clone()

	require.NoError(t, d.Erase(0))
	for _, c := range []struct {
		device      *firmware.Device
		page        nand.Page
		data, spare []byte
	}{
		{before, 0, filled(0xff, pageSize), filled(0xff, 128)},
		{before, 1, filled(7, pageSize), append([]byte("tag"), filled(0xff, 125)...)},
		{before, 2, filled(0, pageSize), filled(0xff, 128)},
		{d, 1, filled(0xff, pageSize), filled(0xff, 128)},
	} {
		data, spare, err := read(c.device, c.page)
		require.NoError(t, err)
		assert.Equal(t, c.data, data)
		assert.Equal(t, c.spare, spare)
	}
	assert.Equal(t, []uint32{1, 0, 0, 0, 0, 0, 0, 0}, d.EraseCounts())
}

func TestABrokenRuleNamesItsOperationAndChangesNothing(t *testing.T) {
	d := perfect(t, firmware.SLC(8))
	page := filled(1, pageSize)
	require.NoError(t, d.Program(64+3, page, nil))
	require.NoError(t, d.MarkBad(2))
	now := d.Now()

	for want, operation := range map[string]func() error{
		"program of page 3 of block 1, breaks a rule: page 3 has been": func() error { return d.Program(64+3, page, nil) },
		"program of page 1 of block 1, breaks a rule: page 3 has been": func() error { return d.Program(64+1, page, nil) },
		"page 0 of block 2, breaks a rule: the block is marked bad":    func() error { return d.Program(128, page, nil) },
		"erase of block 2, breaks a rule: the block is marked bad":     func() error { return d.Erase(2) },
		"erase of block 8, breaks a rule: the chip has only 8 blocks":  func() error { return d.Erase(8) },
		"marking of block 9":              func() error { return d.MarkBad(9) },
		"read of page 63 of block 671088": func() error { return d.ReadRaw(^nand.Page(0), page, nil) },
		"4096 bytes of data, not 512":     func() error { return d.Program(0, page[:512], nil) },
		"only 128 bytes, not 129":         func() error { return d.ReadRaw(0, page, page[:129]) },
	} {
		var broken *firmware.RuleError
		require.ErrorAs(t, operation(), &broken)
		assert.ErrorContains(t, broken, want)
	}
	assert.Equal(t, now, d.Now())
}

func TestTheECCCorrectsUpToItsStrengthInEachSector(t *testing.T) {
	d := perfect(t, firmware.SLC(8))
	require.NoError(t, d.Program(0, filled(0, pageSize), filled(0, 128)))
	const firstSpareBit = 8 * pageSize
	data, spare := make([]byte, pageSize), make([]byte, 2)

	d.Misread(0, 0, 1, 2, firstSpareBit, 4096, 4097)
	corrected, err := d.Read(0, data, spare)
	require.NoError(t, err)
	assert.Equal(t, 4, corrected)
	assert.Equal(t, filled(0, pageSize), data)

	d.Misread(0, 0, 1, 2, 3, firstSpareBit)
	_, err = d.Read(0, data, spare)
	require.ErrorIs(t, err, firmware.ErrUncorrectable)
	assert.Equal(t, []byte{0xf0, 0x80}, []byte{data[0], spare[0]})

	d.Misread(0, 15)
	require.NoError(t, d.ReadRaw(0, data, nil))
	assert.Equal(t, []byte{0, 1}, data[:2])
}

func TestRawReadsErrAtTheChipsRate(t *testing.T) {
	cfg := firmware.SLC(8)
	cfg.NAND.BaseErrors = 1e-3
	d, err := firmware.NewDevice(cfg)
	require.NoError(t, err)
	data := make([]byte, pageSize)
	require.NoError(t, d.Program(0, data, nil))
	const reads = 300
	wrong := 0
	for range reads {
		require.NoError(t, d.ReadRaw(0, data, nil))
		for _, b := range data {
			wrong += bits.OnesCount8(b)
		}
	}
	assert.InEpsilon(t, 1e-3*8*pageSize*reads, wrong, 0.05)
}

func TestFailuresAndBadBlockMarks(t *testing.T) {
	d, err := firmware.NewDevice(firmware.SLC(200))
	require.NoError(t, err)
	countBad := func() (n int) {
		for b := range nand.Block(200) {
			bad, err := d.IsBad(b)
			require.NoError(t, err)
			if bad {
				n++
			}
		}
		return n
	}
	assert.Equal(t, 2, countBad())

	d.FailProgram(2)
	require.NoError(t, d.Program(0, filled(1, pageSize), nil))
	require.ErrorIs(t, d.Program(1, filled(2, pageSize), nil), firmware.ErrFailed)

	d.CutAfter(1)
	require.ErrorIs(t, d.MarkBad(0), firmware.ErrPowerLost)
	d.PowerOn()
	assert.Equal(t, 2, countBad(), "the cut left no mark")
	require.NoError(t, d.MarkBad(0))
	assert.Equal(t, 3, countBad())

	data, _, err := read(d, 0)
	require.NoError(t, err)
	assert.Equal(t, filled(1, pageSize), data)
}

func TestACutTearsItsPageAndOnMLCTheLowerPageToo(t *testing.T) {
	for _, paired := range []bool{false, true} {
		cfg := firmware.MLC(8)
		cfg.NAND.Paired = paired
		d := perfect(t, cfg)
		d.TearAs(nand.TearGarbled)
		d.CutAfter(3)
		page := filled(1, pageSize)
		require.NoError(t, d.Program(0, page, nil))
		require.NoError(t, d.Program(1, page, nil))
		require.ErrorIs(t, d.Program(2, page, nil), firmware.ErrPowerLost)
		require.ErrorIs(t, d.Erase(0), firmware.ErrPowerLost)

		d.PowerOn()
		var readable []bool
		for p := range nand.Page(3) {
			_, _, err := read(d, p)
			readable = append(readable, err == nil)
		}
		assert.Equal(t, []bool{!paired, true, false}, readable)
	}
}

func TestOnlyOperationsOnDifferentDiesOverlap(t *testing.T) {
	const eraseTime = 2 * time.Millisecond
	cfg := firmware.SLC(8)
	cfg.NAND.Dies = 2
	took := func(together bool, blocks ...nand.Block) time.Duration {
		d := perfect(t, cfg)
		work := func() error {
			for _, b := range blocks {
				require.NoError(t, d.Erase(b))
			}
			return nil
		}
		if together {
			require.NoError(t, d.Together(work))
		} else {
			require.NoError(t, work())
		}
		return d.Now()
	}
	assert.Equal(t, 2*eraseTime, took(false, 0, 1))
	assert.Equal(t, eraseTime, took(true, 0, 1))
	assert.Equal(t, 2*eraseTime, took(true, 0, 2))
}

func TestACutInOverlappingProgramsTearsThemAll(t *testing.T) {
	cfg := firmware.SLC(8)
	cfg.NAND.Dies, cfg.NAND.Channels = 2, 2
	d := perfect(t, cfg)
	d.TearAs(nand.TearGarbled)
	d.CutAfter(2)
	err := d.Together(func() error {
		require.NoError(t, d.Program(0, filled(1, pageSize), nil))
		return d.Program(64, filled(1, pageSize), nil)
	})
	require.ErrorIs(t, err, firmware.ErrPowerLost)
	d.PowerOn()
	_, _, err = read(d, 0)
	assert.ErrorIs(t, err, firmware.ErrUncorrectable)
}

func TestAnImpossibleChipIsRefused(t *testing.T) {
	_, err := firmware.NewDevice(firmware.SLC(0))
	assert.ErrorContains(t, err, "0 blocks")
	_, err = firmware.NewDevice(firmware.Config{ECC: firmware.ECC{Bits: -1}})
	assert.ErrorContains(t, err, "ECC.Bits")
}
