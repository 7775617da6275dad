package profile_test

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/examples/cards"
	"github.com/ssdsim/ssdsim/internal/device/profile"
)

func TestAFileTakesWhatItLeavesOutFromItsBase(t *testing.T) {
	p, err := profile.Parse("mine.toml", []byte("version = 1\nbase = \"microsd-4g\"\nftl.open_units = 5\n"))
	require.NoError(t, err)
	assert.Equal(t, "mine", p.Name)
	assert.Equal(t, 5, p.LogBlocks.OpenUnits)
	assert.Equal(t, 4<<20, p.UnitBytes())
	assert.NotContains(t, string(p.TOML()), "stated =", "nothing was stated of this device")
}

func TestAnUnknownBaseIsRefusedWithTheNearest(t *testing.T) {
	_, err := profile.Parse("mine.toml", []byte("version = 1\nbase = \"microsd4g\"\n"))
	assert.EqualError(t, err, `mine.toml:2: base: "microsd4g" is not a built-in drive; the nearest is "microsd-4g"`)
}

func TestTheExampleCardsLoad(t *testing.T) {
	files, err := fs.Glob(cards.Profiles, "*.toml")
	require.NoError(t, err)
	require.Len(t, files, 3)
	for _, file := range files {
		text, err := cards.Profiles.ReadFile(file)
		require.NoError(t, err)
		p, err := profile.Parse(file, text)
		require.NoError(t, err)
		assert.Equal(t, strings.TrimSuffix(file, ".toml"), p.Name)
		assert.True(t, p.IsHybrid())
	}
}

// asFile writes "key=value" settings as the lines of a profile.
func asFile(base string, settings ...string) string {
	text := fmt.Sprintf("base = %q\n", base)
	for _, setting := range settings {
		name, value, _ := profile.SplitSetting(setting)
		text += fmt.Sprintf("%s = %q\n", name, value)
	}
	return text
}

func saved(t *testing.T, text string) string {
	t.Helper()
	file := filepath.Join(t.TempDir(), "mine.toml")
	require.NoError(t, os.WriteFile(file, []byte(text), 0o600))
	return file
}

func assertSameDrive(t *testing.T, want, got *profile.Profile) {
	t.Helper()
	for _, key := range profile.Keys() {
		if key != "name" && key != "model" {
			assert.Equal(t, want.Text(key), got.Text(key), key)
		}
	}
	assert.Equal(t, want.NAND, got.NAND)
}

func TestAFileActsOnItsBaseAsSettingsDo(t *testing.T) {
	for _, line := range []string{
		"tlc-250g capacity=500GB", "tlc-250g capacity=64MiB", "tlc-250g nand.cell=pslc", "tlc-250g nand.cell=qlc",
		"tlc-250g nand.page_size=8KiB", "tlc-250g nand.channels=16", "tlc-250g ftl.spare=28%",
		"qlc-1t capacity=2TB ftl.slc_cache=6GB nand.dies=32", "hermes-d-4g nand.channels=4", "hermes-d-32g ftl.kind=hybrid",
		"microsd-4g ftl.kind=page", "microsd-4g ftl.unit=1MiB", "p120-4g interface=sata", "mq01abd100 capacity=1GiB",
		"worst-case capacity=8MiB",
	} {
		t.Run(line, func(t *testing.T) {
			words := strings.Fields(line)
			assertSameDrive(t, load(t, words[0], words[1:]...), load(t, saved(t, asFile(words[0], words[1:]...))))
		})
	}
}

func TestSectorsInAFileResizeItsBase(t *testing.T) {
	for _, sectors := range []int{234_441_648, 976_773_168} {
		file := saved(t, asFile("tlc-250g", fmt.Sprint("sectors=", sectors)))
		assertSameDrive(t, load(t, "tlc-250g", fmt.Sprint("capacity=", 512*sectors)), load(t, file))
	}
	withItsOwnFlash := load(t, saved(t, asFile("tlc-250g", "sectors=234441648", "nand.blocks=16384")))
	assert.Equal(t, 16384, withItsOwnFlash.NAND.Blocks)
}

func TestAFilesOwnValuesFollowLaterSettings(t *testing.T) {
	file := saved(t, asFile("tlc-250g", "capacity=500GB", "ftl.slc_cache=5GB", "nand.blocks=33000"))
	p := load(t, file, "capacity=50GB")
	assert.EqualValues(t, 500e6, p.FTL.SLCCache)
	assert.Equal(t, 3300, p.NAND.Blocks)
}

func TestAFileKeepsItsLabelsAndNotItsBasesModel(t *testing.T) {
	p := load(t, saved(t, "base = 'tlc-250g'\ncapacity = { stated = '512GB', note = 'the box' }\nnand.read_time = { fitted = '60us' }"))
	assert.Contains(t, string(p.TOML()), `sectors = { stated = 1000000000, note = "the box" }`)
	assert.Contains(t, string(p.TOML()), `read_time = { fitted = "60us" }`)
	assert.Equal(t, "mine", p.ATA.Model)
	assert.Empty(t, profile.NameOfModel(p.ATA.Model))
	roundTrip(t, p)

	longName := load(t, saved(t, asFile("tlc-250g", "name=größer"+strings.Repeat("x", 50))))
	assert.Equal(t, "gr__er"+strings.Repeat("x", 34), longName.ATA.Model)
}
