package hybrid

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/ftl"
	"github.com/ssdsim/ssdsim/nand"
)

func TestAnImpossibleConfigurationIsRefusedWithItsRange(t *testing.T) {
	for want, o := range map[string]option{
		"ftl.unit: 5KiB is neither 0 nor a multiple of the page size from 4KiB to 64MiB": with(func(c *Config) { c.Unit = 5 << 10 }),
		"ftl.open_units: 0 is not between 1 and 64":                                      with(func(c *Config) { c.OpenUnits = 0 }),
		"ftl.open_units: 65 is not between 1 and 64":                                     with(func(c *Config) { c.OpenUnits = 65 }),
		"ftl.reserve: 0.6 is not between 0 and 50%":                                      with(func(c *Config) { c.Reserve = 0.6 }),
		"nand.cell: ftl.kind=hybrid takes slc, mlc or pslc":                              func(chip *nand.Config, _ *Config) { chip.Bits = 3 },
	} {
		chip, cfg := configure(t, o)
		require.ErrorContains(t, cfg.Validate(chip.Geometry), want)
	}
}

func TestRoomIsJustEnoughOnTheSmallestChipThatIsAccepted(t *testing.T) {
	chip, cfg := configure(t, tight)
	_, working := Room(chip.Geometry, cfg)
	assert.EqualValues(t, testChunks/chip.PagesPerBlock, working)
	chip.Blocks--
	require.ErrorIs(t, cfg.Validate(chip.Geometry), ftl.ErrTooSmall)
}

func TestAChipIsNeitherFormattedTwiceNorMountedAsAnother(t *testing.T) {
	r := filledRig(t).damaged()
	_, _, err := Format(r.raw.Chip, r.cfg, r.now)
	require.ErrorContains(t, err, "not new")
	r.cfg.Sectors -= 8
	require.ErrorContains(t, r.mount(), "1280 sectors in units of 32 pages")
}

func TestACommitWithAnyWrongBitIsRefused(t *testing.T) {
	record := commitRecord{backup: 3, logs: []logHeader{{slot: 1, unit: 2, id: 3, copied: 4, flushed: 5}}, changes: []uint32{6, 7}}
	page := make([]byte, commitBytes(1, 2))
	record.encode(page)
	decoded, err := decodeCommit(page)
	require.NoError(t, err)
	assert.Equal(t, record, decoded)
	for bit := range 8 * len(page) {
		page[bit/8] ^= 1 << (bit % 8)
		_, err := decodeCommit(page)
		require.Error(t, err, "bit %d", bit)
		page[bit/8] ^= 1 << (bit % 8)
	}
}
