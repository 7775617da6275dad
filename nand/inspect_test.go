package nand

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/internal/device/inspect"
)

func inspected(t *testing.T) (*Chip, inspect.Chip) {
	t.Helper()
	chip, err := New(Config{
		Geometry:      Geometry{Channels: 1, Dies: 1, Planes: 1, Blocks: 4, PagesPerBlock: 16, PageSize: 4096},
		Timing:        Timing{ReadTime: 1000, ProgramTime: 1000, EraseTime: 1000, ChannelRate: 1e9},
		Faults:        Faults{RatedCycles: 100, WearErrors: 1e-5, RetentionErrors: 1e-3, DisturbErrors: 1e-2, Temperature: 60, Activation: 1.1, Spread: 0.3},
		Interruptible: true,
	})
	require.NoError(t, err)
	return chip, inspect.ChipOf(chip)
}

func TestOnlyAFinishedPageIsSoundToAnInspector(t *testing.T) {
	for _, tear := range []Tear{TearBlank, TearGarbled, TearWeak} {
		chip, in := inspected(t)
		chip.TearAs(tear)
		_, _ = chip.Program(1, &Contents{Labels: [MaxChunks]uint32{7}}, 0)
		end, _ := chip.Program(2, &Contents{}, 0)
		chip.Cut(end - 1)
		for page := range uint32(4) { // skipped, finished, torn, blank
			_, label, isSound := in.Chunk(page, 0)
			assert.Equal(t, page == 1, isSound)
			assert.True(t, !isSound || label == 7)
		}
	}
}

func TestNoReadExceedsTheWorstErrorRate(t *testing.T) {
	const reads, until = 5000, 24 * time.Hour
	chip, in := inspected(t)
	for b := range Block(4) {
		_, _ = chip.EraseTimes(b, 30*uint32(b), 0)
		_, _ = chip.Program(chip.cfg.Page(b, 0), &Contents{}, 0)
	}
	worst := in.WorstErrorRate(until, reads)
	var out Reading
	var highest float64
	for i := range time.Duration(reads) {
		for b := range Block(4) {
			chip.Read(chip.cfg.Page(b, 0), 1, 0, until/reads*i, &out)
			highest = max(highest, float64(chip.blocks[b].rate))
		}
	}
	assert.Less(t, highest, worst)
	assert.Greater(t, highest, worst/2)

	chip.Misread(0, 1)
	assert.Equal(t, garbledRate, in.WorstErrorRate(until, reads))
}
