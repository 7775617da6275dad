package nand_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

func TestCutUndoesWhatHadNotBegun(t *testing.T) {
	c := newChip(t, nil)
	at := program(t, c, 0)
	program(t, c, 5)
	erase(t, c, 0)
	_, err := c.Program(0, &nand.Contents{Seq: 99}, 0)
	require.NoError(t, err)

	assert.Zero(t, c.Cut(at))
	assert.Equal(t, "good", look(c, 0))
	assert.EqualValues(t, 1, read(c, 0).Seq)
	assert.Equal(t, "blank", look(c, 5))
	assert.Zero(t, c.Erases(0))
	program(t, c, 1)
	assert.Equal(t, "good", look(c, 1), "no longer skipped")
}

func TestSettleKeepsOperationsUnderWay(t *testing.T) {
	c := newChip(t, nil)
	program(t, c, 0)
	end := program(t, c, 1)
	c.Settle(end - 1)
	assert.Equal(t, media.Damage{TornPrograms: 1}, c.Cut(end-1))
	assert.Equal(t, "good", look(c, 0))
}

func TestATornProgramIsNeverToBeTrusted(t *testing.T) {
	for _, paired := range []bool{false, true} {
		first, lower := map[string]bool{}, map[string]bool{}
		for seed := range uint64(64) {
			c := newChip(t, func(c *nand.Config) { c.Paired, c.Seed = paired, seed })
			program(t, c, 0)
			program(t, c, 1)
			require.Equal(t, media.Damage{TornPrograms: 1}, c.Cut(program(t, c, 2)-1))
			state := look(c, 2)
			if first[state] = true; state == "blank" {
				program(t, c, 2)
			}
			read(c, 2)
			assert.Equal(t, "garbled", look(c, 2), "seed %d", seed)
			assert.Equal(t, "good", look(c, 1), "not its partner")
			lower[look(c, 0)] = true
		}
		assert.Len(t, first, 3, "blank, garbled and weak pages all occur")
		assert.True(t, lower["good"])
		assert.Equal(t, paired, lower["garbled"])
	}
}

func TestATornEraseNeedsAnother(t *testing.T) {
	seen := map[string]bool{}
	for seed := range uint64(64) {
		c := newChip(t, func(c *nand.Config) { c.Seed = seed })
		program(t, c, 0)
		require.Equal(t, media.Damage{TornErases: 1}, c.Cut(erase(t, c, 0)-1))
		assert.EqualValues(t, 1, c.Erases(0))
		seen[look(c, 0)] = true
		assert.Equal(t, "blank", look(c, 1))
		program(t, c, 1)
		assert.Equal(t, "garbled", look(c, 1))
		erase(t, c, 0)
		program(t, c, 1)
		assert.Equal(t, "good", look(c, 1))
	}
	assert.Len(t, seen, 3, "blank, garbled and intact pages all occur")
}
