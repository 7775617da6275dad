package profile_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/ssdsim/ssdsim/ftl"
	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/internal/input/workload"
)

func TestEachDoublingOfTheChannelsDoublesTheRate(t *testing.T) {
	rate := func(channels int) float64 {
		// Slow channels, so that neither the dies nor the link set the pace.
		p := load(t, ssd, "nand.channel_rate=2MB", fmt.Sprint("nand.channels=", channels))
		return measure(t, powerOn(t, p), workload.Spec{RW: "write", BlockSize: 1 << 20, IOSize: 128 << 20}, 4).MBPerSecond
	}
	one := rate(1)
	for channels := 2; channels <= 32; channels *= 2 {
		assert.InEpsilon(t, one*float64(channels), rate(channels), 0.2, "%d channels", channels)
	}
}

func TestTheStripeAndTheBufferFollowTheArray(t *testing.T) {
	for _, c := range []struct {
		settings             []string
		dies, stripe, buffer int
	}{
		{nil, 8, 8, 32},
		{[]string{"nand.dies=8"}, 8, 8, 32},
		{[]string{"nand.dies=4"}, 4, 8, 32},
		{[]string{"nand.channels=8"}, 8, 16, 64},
		{[]string{"nand.channels=16"}, 16, 32, 128},
		{[]string{"nand.dies=64"}, 64, 32, 128},
		{[]string{"nand.planes=4"}, 8, 32, 128},
		{[]string{"nand.channels=16", "ftl.stripe=4"}, 16, 4, 32},
		{[]string{"nand.channels=16", "ftl.stripe=16"}, 16, 16, 64},
		{[]string{"nand.channels=16", "ftl.buffer_pages=2"}, 16, 32, 2},
	} {
		p := load(t, "hermes-d-128g", c.settings...)
		assert.Equal(t, []int{c.dies, c.stripe, c.buffer}, []int{p.NAND.Dies, p.FTL.Stripe, p.FTL.BufferPages}, c.settings)
		roundTrip(t, p)
	}
	assert.Contains(t, string(load(t, "hermes-d-128g", "nand.channels=16").TOML()), "stripe = { derived = 32")
}

func TestAWiderStripeKeepsTheRoomForCollection(t *testing.T) {
	narrow := load(t, ssd, "nand.channels=32", "ftl.stripe=8")
	wide := load(t, ssd, "nand.channels=32")
	assert.Equal(t, 32, wide.FTL.Stripe)
	_, want := ftl.Room(narrow.NAND.Geometry, narrow.FTL)
	_, got := ftl.Room(wide.NAND.Geometry, wide.FTL)
	assert.InDelta(t, want, got, 1)
}

func TestTheStripeStopsWhereTheSpareEnds(t *testing.T) {
	p := load(t, ssd, "nand.dies=32", "nand.blocks=8192")
	assert.Equal(t, 8192, p.NAND.Blocks)
	assert.Greater(t, p.FTL.Stripe, 8)
	assert.Contains(t, string(p.TOML()), "as wide as the spare allows")
	_, err := profile.Load(ssd, "nand.dies=32", "nand.blocks=8192", fmt.Sprint("ftl.stripe=", p.FTL.Stripe+1))
	assert.ErrorContains(t, err, "the spare is too small")
}

func TestThePromiseOfUnsavedSectorsFollowsTheBuffer(t *testing.T) {
	p := load(t, pataSSD, "capacity=16MiB", "nand.channels=4", "nand.dies=4")
	assert.Equal(t, 8, p.FTL.BufferPages)
	assert.Equal(t, 64, p.MaxUnsaved)
	assert.Equal(t, 32, load(t, pataSSD, "nand.channels=4", "cache.max_unsaved=32").MaxUnsaved)
}
