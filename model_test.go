package ssdsim_test

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim"
)

const sector = 512

// model is the plain reference: for each sector, its durable value and every value written since.
type model struct {
	t       *testing.T
	drive   *ssdsim.Drive
	random  *rand.Rand
	history map[int64][][]byte // the last is current
	trims   bool               // only the SSDs are run with trim
	toshiba bool
	cached  bool // writes are durable only after a flush
}

var zeros = make([]byte, sector)

func (m *model) values(lba int64) [][]byte {
	if m.history[lba] == nil {
		m.history[lba] = [][]byte{zeros}
	}
	return m.history[lba]
}

func (m *model) pick() (lba, sectors int64) {
	total := m.drive.Size() / sector
	sectors = 1 + m.random.Int64N([]int64{8, 8, 40, 300}[m.random.IntN(4)])
	lba = m.random.Int64N(total - sectors + 1)
	if m.random.IntN(2) == 0 {
		lba, sectors = lba&^7, max(sectors&^7, 1)
	}
	return lba, sectors
}

func (m *model) record(lba int64, data []byte) {
	for ; len(data) > 0; lba, data = lba+1, data[sector:] {
		if m.history[lba] = append(m.values(lba), data[:sector]); !m.cached {
			m.history[lba] = [][]byte{data[:sector]}
		}
	}
}

func (m *model) step() error {
	lba, sectors := m.pick()
	data := make([]byte, sectors*sector)
	switch dice := m.random.IntN(200); {
	case dice < 120:
		for i := 0; i < len(data); i += 64 {
			data[i] = byte(m.random.Uint32())
		}
		if dice == 0 {
			data = bytes.Repeat([]byte{0xff}, len(data)) // must not pass for a blank page
		}
		_, err := m.drive.WriteAt(data, lba*sector)
		m.record(lba, data)
		return err
	case dice < 180:
		_, err := m.drive.ReadAt(data, lba*sector)
		for i := int64(0); i < sectors && err == nil; i++ {
			values := m.values(lba + i)
			if !bytes.Equal(values[len(values)-1], data[i*sector:][:sector]) {
				return fmt.Errorf("sector %d does not hold its last write", lba+i)
			}
		}
		return err
	case dice < 188:
		if m.trims {
			m.record(lba, data)
		}
		return m.drive.Trim(lba*sector, sectors*sector)
	case dice < 199:
		for lba, values := range m.history {
			if len(values) > 1 {
				m.history[lba] = values[len(values)-1:]
			}
		}
		return m.drive.Flush()
	}
	m.drive.PowerCut()
	return errors.Join(m.drive.PowerOn(), m.adopt())
}

// adopt checks that every sector holds a value that it may, and takes that as durable.
func (m *model) adopt() error {
	all := make([]byte, m.drive.Size())
	n, err := m.drive.ReadAt(all, 0)
	if errors.Is(err, ssdsim.ErrUncorrectable) && !m.trims { // a disk may have torn one physical sector
		size := map[bool]int{false: sector, true: 4096}[m.toshiba]
		m.record(int64(n/sector), make([]byte, size))
		if _, err = m.drive.WriteAt(make([]byte, size), int64(n)); err == nil {
			_, err = m.drive.ReadAt(all, 0)
			err = errors.Join(err, m.drive.Flush())
		}
	}
	if err != nil {
		return err
	}
	for lba := range m.drive.Size() / sector {
		var match []byte
		for _, value := range m.values(lba) {
			if bytes.Equal(value, all[lba*sector:][:sector]) {
				match = value
			}
		}
		if match == nil {
			return fmt.Errorf("after the cut, sector %d holds none of the %d values that it may", lba, len(m.history[lba]))
		}
		m.history[lba] = append(m.history[lba][:0], match)
	}
	return nil
}

func runModel(t *testing.T, name string, seed uint64, cached bool, settings ...string) error {
	options := []ssdsim.Option{ssdsim.Seed(seed), ssdsim.Set("capacity", "4MiB")}
	for i := 0; i < len(settings); i += 2 {
		options = append(options, ssdsim.Set(settings[i], settings[i+1]))
	}
	d, err := ssdsim.Open(name, options...)
	require.NoError(t, err)
	defer d.Close()
	m := model{t: t, drive: d, random: rand.New(rand.NewPCG(seed, 0)), history: map[int64][][]byte{}, cached: cached}
	m.trims, m.toshiba = slices.Contains(settings, "ftl.trim"), name == "mq01abd100"
	for i := range 2500 {
		if err := m.step(); err != nil {
			return fmt.Errorf("seed %d, step %d: %w", seed, i, err)
		}
	}
	return nil
}

func faultyFlash(errorRate string, more ...string) []string {
	return append([]string{
		"ftl.trim", "true", "nand.base_errors", errorRate, "nand.failure_rate", "0.4%", "ftl.reserve", "25%", "ftl.wear_gap", "6",
	}, more...)
}

func TestDrivesAgreeWithAPlainMap(t *testing.T) {
	for _, c := range []struct {
		name, drive string
		cached      bool
		settings    []string
	}{
		{"stock", "p120-4g", false, faultyFlash("2e-5")},
		{"pio", "p120-4g", false, faultyFlash("2e-5", "host.protocol", "pio", "ftl.gc", "fifo")},
		{"coarse map", "p120-4g", false, faultyFlash("2e-5", "ftl.map_unit", "32k")},
		{"stock", "hermes-d-4g", true, faultyFlash("5e-5")},
		{"large pages", "hermes-d-128g", true, faultyFlash("5e-5", "nand.page_size", "16k", "ftl.gc", "cost-benefit")},
		{"hot and cold", "hermes-d-4g", true, faultyFlash("5e-5", "ftl.placement", "hot-cold", "nand.page_size", "8k")},
		{"stock", "mq01abd100", true, []string{"disk.weak_sectors", "20"}},
		{"stock", "mhz2160bj", true, []string{"disk.weak_sectors", "20"}},
		{"stock", "djsa-210", true, []string{"disk.weak_sectors", "20"}},
		{"cache off", "djsa-210", false, []string{"cache.write", "false", "host.protocol", "pio"}},
		{"cache off", "hermes-d-4g", false, faultyFlash("5e-5", "cache.write", "false", "host.protocol", "dma")},
	} {
		t.Run(c.drive+"/"+c.name, func(t *testing.T) {
			t.Parallel()
			for seed := range uint64(2) {
				require.NoError(t, runModel(t, c.drive, seed, c.cached, c.settings...))
			}
		})
	}
}

func TestTheModelCatchesADriveThatIgnoresFlushes(t *testing.T) {
	err := runModel(t, "hermes-d-4g", 1, true, "ftl.trim", "true", "cache.ignore_flush", "true")
	require.ErrorContains(t, err, "after the cut")
}

func TestTwoPercentOfBadBlocksCostNoCapacity(t *testing.T) {
	d := open(t, "hermes-d-4g", ssdsim.Set("capacity", "32MiB"), ssdsim.Set("nand.factory_bad", "2%"))
	got := make([]byte, 32<<20)
	for pass := range byte(2) {
		_, err := d.WriteAt(noise(32<<20, pass), 0)
		require.NoError(t, err)
	}
	_, err := d.ReadAt(got, 0)
	require.NoError(t, err)
	require.True(t, bytes.Equal(noise(32<<20, 1), got))
}
