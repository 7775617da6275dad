package nand_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/nand"
)

func TestTheNthProgramFails(t *testing.T) {
	c := newChip(t, nil)
	c.FailProgram(3)
	for n := 1; n <= 5; n++ {
		_, err := c.Program(nand.Page(n*pages), &nand.Contents{}, 0)
		assert.Equal(t, n == 3, err != nil, "program %d", n)
	}
	_, err := c.Erase(3, 0)
	assert.Error(t, err, "its block has failed for good")
}

func TestTheNthEraseFailsInAChipAndInItsClone(t *testing.T) {
	original := newChip(t, nil)
	original.FailErase(2)
	for _, c := range []*nand.Chip{original.Clone(), original} {
		for n := 1; n <= 3; n++ {
			_, err := c.Erase(nand.Block(n), 0)
			assert.Equal(t, n == 2, err != nil, "erase %d", n)
		}
	}
}

func TestAMisreadServesOneRead(t *testing.T) {
	c := newChip(t, nil)
	program(t, c, 0)
	c.Misread(0, 900, 7, 1<<20)
	assert.Equal(t, []uint32{7, 900}, read(c, 0).Flips, "the bits in order, as far as the read goes")
	assert.Equal(t, "good", look(c, 0))
}

func TestAProgramTearsAsItIsTold(t *testing.T) {
	for tear, want := range map[nand.Tear][]string{
		nand.TearBlank:   {"blank", "blank"},
		nand.TearGarbled: {"garbled", "garbled"},
		nand.TearWeak:    {"good", "garbled"},
	} {
		for seed := range uint64(20) {
			c := newChip(t, func(cfg *nand.Config) { cfg.Seed = seed })
			c.TearAs(tear)
			c.Cut(program(t, c, 0) - 1)
			require.Equal(t, want, []string{look(c, 0), look(c, 0)}, "tear %d", tear)
		}
	}
}
