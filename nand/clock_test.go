package nand_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

const (
	readTime    = 25 * time.Microsecond
	programTime = 400 * time.Microsecond
	eraseTime   = 2 * time.Millisecond
	transfer    = 42 * time.Microsecond // of a page with its spare area
)

func TestTimesFollowClosedForms(t *testing.T) {
	// Each operation is on blocks 0 and 1, all issued at time zero.
	for _, tc := range []struct {
		name                   string
		channels, dies, planes int
		read, program, erase   media.Time // read is of one page in each block, program of all
	}{
		{"one die", 1, 1, 1, readTime + 2*transfer, transfer + 2*pages*programTime, 2 * eraseTime},
		{"two planes", 1, 1, 2, readTime + 2*transfer, 2*transfer + pages*programTime, eraseTime},
		{"two dies", 1, 2, 1, readTime + 2*transfer, 2*transfer + pages*programTime, eraseTime},
		{"two channels", 2, 2, 1, readTime + transfer, transfer + pages*programTime, eraseTime},
	} {
		t.Run(tc.name, func(t *testing.T) {
			shape := func(c *nand.Config) { c.Channels, c.Dies, c.Planes = tc.channels, tc.dies, tc.planes }
			c, r := newChip(t, shape), new(nand.Reading)
			assert.Equal(t, readTime+transfer, c.Read(0, 4200, 0, 0, r))
			assert.Equal(t, tc.read, c.Read(pages, 4200, 0, 0, r))

			c = newChip(t, shape)
			var end media.Time
			for i := range nand.Page(pages) {
				end = max(program(t, c, i), program(t, c, pages+i))
			}
			assert.Equal(t, tc.program, end)

			c = newChip(t, shape)
			assert.Equal(t, tc.erase, max(erase(t, c, 0), erase(t, c, 1)))
		})
	}
}

func TestUpperPagesAreSlowerAndKeepTheMean(t *testing.T) {
	c := newChip(t, func(c *nand.Config) { c.Paired, c.UpperRatio = true, 3 })
	var lengths []media.Time
	c.Watch(func(_ media.Activity, start, end media.Time) { lengths = append(lengths, end-start) })
	var end media.Time
	for i := range nand.Page(pages) {
		end = program(t, c, i)
	}
	assert.Equal(t, []media.Time{programTime / 2, programTime / 2, programTime * 3 / 2}, lengths[:3])
	assert.Equal(t, transfer+pages*programTime, end)
}

func TestAnOperationWaitsForItsNotBeforeTime(t *testing.T) {
	end, err := newChip(t, nil).Erase(0, time.Second)
	require.NoError(t, err)
	assert.Equal(t, time.Second+eraseTime, end)
}
