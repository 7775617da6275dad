package profile_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/internal/device/profile"
)

func TestAnyUnitFrom1To8MiBKeepsTheCardsFlash(t *testing.T) {
	for kib := 1024; kib <= 8192; kib += 256 {
		unit := fmt.Sprintf("%dKiB", kib)
		bySetting, err := profile.Load("microsd-4g", "ftl.unit="+unit)
		require.NoError(t, err)
		byFile, err := profile.Parse("mine.toml", fmt.Appendf(nil, "version = 1\nbase = \"microsd-4g\"\nftl.unit = %q\n", unit))
		require.NoError(t, err)
		for _, p := range []*profile.Profile{bySetting, byFile} {
			block := p.NAND.PagesPerBlock * p.NAND.PageSize
			assert.Equal(t, kib<<10, p.UnitBytes())
			assert.Zero(t, p.UnitBytes()%block, unit)
			assert.Equal(t, 4<<30, p.NAND.Blocks*block, unit)
		}
	}
}

func TestAStoredHybridProfileKeepsItsLayout(t *testing.T) {
	for _, settings := range [][]string{
		{"ftl.unit=6MiB"}, {"ftl.unit=4128KiB"}, {"capacity=4MiB"}, {"ftl.unit=0"}, {"ftl.unit=2MiB", "nand.blocks=2100"},
		{"nand.pages_per_block=512"}, {"nand.page_size=4KiB"}, {"capacity=100GB"}, {"ftl.unit=16KiB", "capacity=64MiB"},
		{"ftl.unit=1MiB", "capacity=120GB"}, {"nand.page_size=8KiB", "nand.blocks=8000"},
	} {
		p, err := profile.Load("microsd-4g", settings...)
		require.NoError(t, err, settings)
		stored, err := profile.Parse("stored", p.TOML())
		require.NoError(t, err, settings)
		assert.Equal(t, p.NAND.Geometry, stored.NAND.Geometry, settings)
		assert.Equal(t, p.LogBlocks, stored.LogBlocks, settings)
	}
}

func TestImpossibleHybridSettingsAreRefusedWithTheirRange(t *testing.T) {
	for want, settings := range map[string][]string{
		"takes slc, mlc or pslc":                             {"nand.cell=tlc"},
		"a multiple of the block size from 2MiB to 64MiB":    {"ftl.unit=3MiB", "nand.pages_per_block=128"},
		"a multiple of the page size from 16KiB to":          {"ftl.unit=1000KiB"},
		"ftl.log_size: 5MiB is not between 0 and the unit's": {"ftl.log_size=5MiB"},
		"between 1 and 64":                                   {"ftl.open_units=0"},
		"ftl.gc is only for ftl.kind=page":                   {"ftl.gc=fifo"},
		"ftl.map_unit is only for ftl.kind=page":             {"ftl.map_unit=512KiB"},
		"the least that works is":                            {"ftl.spare=1%"},
	} {
		_, err := profile.Load("microsd-4g", settings...)
		require.ErrorContains(t, err, want)
	}
}

func TestOnlyAPageMappedDriveIsGivenItsSettings(t *testing.T) {
	p, err := profile.Load("p120-4g", "ftl.gc=fifo")
	require.NoError(t, err)
	assert.Equal(t, []string{"ftl.gc=fifo"}, p.ForItsFirmware([]string{"ftl.gc=fifo"}))
	assert.Equal(t, []string{"ftl.kind=hybrid"}, p.ForItsFirmware([]string{"ftl.gc=fifo", "ftl.kind=hybrid"}))
	other, err := p.WithKind(profile.Hybrid)
	require.NoError(t, err)
	assert.True(t, other.IsHybrid())
}
