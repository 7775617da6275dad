package profile_test

import (
	"encoding/binary"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/internal/base/mediatest"
	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/internal/device/host"
	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/media"
)

func load(t testing.TB, name string, settings ...string) *profile.Profile {
	t.Helper()
	p, err := profile.Load(name, settings...)
	require.NoError(t, err, "%s %v", name, settings)
	return p
}

func TestModelsHaveTheDataSheetsSectors(t *testing.T) {
	for name, want := range map[string]uint64{
		"p120-2g": 3_896_928, "p120-4g": 7_793_856, "p120-8g": 15_621_984, "p120-16g": 31_277_232, "p120-32g": 62_586_720,
		"hermes-d-4g": 7_847_280, "hermes-d-8g": 15_649_200, "hermes-d-16g": 31_277_232,
		"hermes-d-32g": 62_533_296, "hermes-d-64g": 125_045_424, "hermes-d-128g": 249_434_880,
	} {
		p := load(t, strings.ToUpper(name))
		assert.Equal(t, name, p.Name)
		assert.Equal(t, want, p.ATA.Sectors, name)
	}
	assert.Contains(t, string(load(t, "p120-2g").TOML()), "sectors = { assumed = 3896928")
}

func roundTrip(t *testing.T, p *profile.Profile) {
	t.Helper()
	again, err := profile.Parse("shown.toml", p.TOML())
	require.NoError(t, err)
	assert.Equal(t, string(p.TOML()), string(again.TOML()))
	assert.Equal(t, p.ATA, again.ATA)
	assert.Equal(t, p.NAND, again.NAND)
}

func TestShownProfilesLoadAsTheSameDrive(t *testing.T) {
	for _, name := range profile.Names() {
		roundTrip(t, load(t, name))
	}
	for _, setting := range []string{"ftl.spare=28%", "nand.page_size=8KiB", "nand.pages_per_block=256", `model=a "b" \c`, "serial=007"} {
		roundTrip(t, load(t, "hermes-d-4g", setting))
	}
}

func TestResizedDrivesWork(t *testing.T) {
	for _, name := range profile.Names() {
		for _, size := range []int64{4 << 20, 4<<20 + 512, 9 << 20, 64 << 20, 1 << 30} {
			t.Run(fmt.Sprint(name, "/", size), func(t *testing.T) {
				p := load(t, name, fmt.Sprint("capacity=", size))
				require.Equal(t, size, p.Bytes())
				roundTrip(t, p)
				d, err := drive.New(p, drive.Options{Seed: 1, Payload: true})
				require.NoError(t, err)
				last, want, got := media.LBA(p.ATA.Sectors-1), mediatest.Pattern(1, 1), mediatest.Pattern(2, 1)
				require.NoError(t, d.Do(&host.Request{Op: media.Write, FUA: true, LBA: last, Sectors: 1, Data: media.Data{Bytes: want}}))
				require.NoError(t, d.Do(&host.Request{Op: media.Read, LBA: last, Sectors: 1, Data: media.Data{Bytes: got}}))
				assert.Equal(t, want, got)
			})
		}
	}
}

func TestSpareResizesTheArray(t *testing.T) {
	stock := load(t, "hermes-d-4g")
	for text, want := range map[string]float64{"0.12": 0.12, "28%": 0.28} {
		p, err := stock.With("ftl.spare=" + text)
		require.NoError(t, err)
		assert.Equal(t, stock.Bytes(), p.Bytes())
		assert.InDelta(t, 1+want, float64(p.NAND.Blocks*p.NAND.PagesPerBlock*p.NAND.PageSize)/float64(p.Bytes()), 1e-3)
	}
	assert.Equal(t, load(t, "hermes-d-4g").TOML(), stock.TOML(), "With leaves its receiver alone")
}

func TestTheSuggestedSpareWorks(t *testing.T) {
	for _, name := range profile.Names() {
		if load(t, name).Medium != profile.Flash {
			continue
		}
		_, err := profile.Load(name, "ftl.spare=0")
		require.Error(t, err)
		_, least, ok := strings.Cut(err.Error(), "the least that works is ")
		require.True(t, ok, err)
		load(t, name, "ftl.spare="+least)
	}
}

func TestBadSettingsAreNamed(t *testing.T) {
	for setting, want := range map[string]string{
		"ftl.spar=1":               `unknown setting "ftl.spar"; the nearest is "ftl.spare"`,
		"gc=fifo":                  `the nearest is "ftl.gc"`,
		"ftl.gc":                   "key=value",
		"ftl.gc=best":              `ftl.gc: "best" is not one of cost-benefit, fifo, greedy`,
		"capacity=1MiB":            "capacity: 1MiB is not between 4",
		"capacity=5000001":         "whole number of sectors",
		"nand.planes=two":          `nand.planes: "two" is not a whole number`,
		"nand.spread=NaN":          "nand.spread",
		"nand.pages_per_block=100": "power of two",
		"nand.factory_bad=10%":     "more than ftl.reserve",
		"interface=pata":           "48-bit",
		"ata.opcodes=20":           "EC is missing",
		"ata.opcodes=FF-00":        `"FF-00" is not`,
		"ata.identify=256=1":       "ata.identify",
	} {
		_, err := profile.Load("hermes-d-4g", setting)
		assert.ErrorContains(t, err, want, setting)
	}
	_, err := profile.Load("hermes-4g")
	assert.ErrorContains(t, err, `unknown drive "hermes-4g"; the nearest is "hermes-d-4g"`)
}

func TestFileErrorsNameTheLine(t *testing.T) {
	text := string(load(t, "p120-2g").TOML())
	for added, want := range map[string]string{
		"strype = 4":                         `unknown setting "ftl.strype"; the nearest is "ftl.stripe"`,
		"spare = 11":                         "ftl.spare: 11 is not between",
		"spare = [1]":                        "ftl.spare must be a string",
		"spare = { stated = 1, fitted = 2 }": "ftl.spare must have one provenance",
		"spare = = 1":                        "toml",
		"[[models]]\nnand.planes = 9":        "nand.planes: 9 is not between",
		"[models]":                           "write each model under [[models]]",
	} {
		_, err := profile.Parse("my.toml", []byte(text+added))
		assert.ErrorContains(t, err, fmt.Sprintf("my.toml:%d: %s", 1+strings.Count(text+added, "\n"), want))
	}
	_, err := profile.Parse("my.toml", []byte("version = 2"))
	assert.ErrorContains(t, err, "my.toml:1: the profile's version")
	_, err = profile.Parse("my.toml", []byte("version = 1"))
	assert.ErrorContains(t, err, "my.toml: the profile has no medium")
}

func TestFilesSavedOnOtherSystemsLoad(t *testing.T) {
	want := string(load(t, "p120-2g").TOML())
	wide, err := binary.Append(nil, binary.LittleEndian, utf16.Encode([]rune("\ufeff"+want)))
	require.NoError(t, err)
	for _, text := range []string{"\ufeff" + want, strings.ReplaceAll(want, "\n", "\r\n"), string(wide)} {
		file := filepath.Join(t.TempDir(), "my.toml")
		require.NoError(t, os.WriteFile(file, []byte(text), 0o600))
		assert.Equal(t, want, string(load(t, file).TOML()))
	}
}

// Whatever is accepted can be shown and loaded again, and whatever is not gives an error rather than a panic.
func FuzzParse(f *testing.F) {
	f.Add(load(f, "p120-2g").TOML(), "capacity=4MiB")
	f.Add(load(f, "hermes-d-32g").TOML(), "ftl.spare=12%")
	f.Add([]byte("version = 1\n[[models]]\nname = 'x'"), "")
	f.Add([]byte("base = 'tlc-250g'\nsectors = 65536\nnand.cell = { stated = 'qlc' }\n"), "nand.dies=16")
	f.Add([]byte("base = 'djsa-205'\ncapacity = 8MiB\n[disk]\nheads = 0\nheads = 1\n"), "")
	f.Fuzz(func(t *testing.T, text []byte, setting string) {
		p, err := profile.Parse("fuzz.toml", text)
		if err != nil {
			return
		}
		roundTrip(t, p)
		if p, err = p.With(setting); err == nil {
			_, err = profile.Parse("fuzz.toml", p.TOML())
			require.NoError(t, err)
		}
	})
}
