package profile_test

import (
	"regexp"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/internal/device/profile"
)

func TestWithKindGivesWhatTheSettingWould(t *testing.T) {
	p, err := load(t, "hermes-d-32g", "capacity=64MiB").With("nand.temperature=60")
	require.NoError(t, err)
	other, err := p.WithKind(p.OtherKind())
	require.NoError(t, err)
	assert.Equal(t, string(load(t, "hermes-d-32g", "capacity=64MiB", "nand.temperature=60", "ftl.kind=hybrid").TOML()), string(other.TOML()))

	back, err := other.WithKind(other.OtherKind())
	require.NoError(t, err)
	assert.Equal(t, p.NAND.Geometry, back.NAND.Geometry)
}

func TestAStoredProfileThatDoesNotSayHasAKnownFirmware(t *testing.T) {
	text := load(t, pataSSD).TOML()
	stored, err := profile.Parse("stored", text)
	require.NoError(t, err)
	assert.Equal(t, profile.Hybrid, stored.OtherKind())

	stored, err = profile.Parse("stored", regexp.MustCompile(`(?m)^kind_known.*$`).ReplaceAll(text, nil))
	require.NoError(t, err)
	assert.Empty(t, stored.OtherKind())
}
