package profile_test

import (
	"io/fs"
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
