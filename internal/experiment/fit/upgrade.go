package fit

import (
	"context"
	"slices"

	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/internal/input/units"
)

// This file makes the drive fast enough for its figures, so that the knobs need only slow it down.

const (
	headroom    = 1.03 // over each figure, with every knob at its fastest
	worthwhile  = 0.01 // the least that an upgrade must take off the shortfall
	maxUpgrades = 12
	keepsUp     = "so that the drive keeps up with its figures"
)

// upgrade takes the most useful step towards a faster drive, until that is fast enough or no step helps.
func (s *search) upgrade(ctx context.Context, d *design) (*design, error) {
	for range maxUpgrades {
		shortfall, short, err := s.shortfall(ctx, d, s.figures)
		if err != nil || len(short) == 0 {
			return d, err
		}
		steps, err := d.upgrades()
		if err != nil {
			return nil, err
		}
		best := d
		for _, step := range steps {
			left, _, err := s.shortfall(ctx, step, short)
			if err != nil {
				return nil, err
			}
			if left < shortfall-worthwhile {
				best = step
				shortfall = left
			}
			if left == 0 {
				break
			}
		}
		if best == d {
			break
		}
		d = best
	}
	return d, nil
}

// shortfall returns the sum of the shares by which the figures lack their headroom, and those that do.
func (s *search) shortfall(ctx context.Context, d *design, figures []*figure) (sum float64, short []*figure, err error) {
	for _, f := range figures {
		rate, err := s.measure(ctx, d, f)
		if err != nil {
			return 0, nil, err
		}
		if lack := 1 - rate/(headroom*f.aim); lack > 0 {
			sum += lack
			short = append(short, f)
		}
	}
	return sum, short, nil
}

// upgrades returns the designs that are one step faster in one respect. Of two that help alike, the earlier is taken.
func (d *design) upgrades() (steps []*design, err error) {
	p, err := d.load()
	if err != nil {
		return nil, err
	}
	add := func(changes map[string]any) {
		step := d.clone()
		for setting, value := range changes {
			if slices.ContainsFunc(d.knobs, func(k knob) bool { return k.setting == setting }) {
				return
			}
			step.set(setting, value, profile.Fitted, keepsUp)
		}
		if _, err := step.load(); err == nil {
			steps = append(steps, step)
		}
	}

	for _, bus := range []string{"ata.sector_time", "ata.write_sector_time"} {
		if position(bus, p.Text(bus)) > 0 {
			add(map[string]any{bus: 0})
		}
	}
	n := &p.NAND
	if 2*n.Dies <= maxDies {
		add(map[string]any{"nand.dies": 2 * n.Dies})
	}
	const maxChannels = 8
	if channels := 2 * n.Channels; channels <= maxChannels {
		add(map[string]any{"nand.channels": channels, "nand.dies": max(n.Dies, channels)})
	}
	add(map[string]any{"nand.page_size": units.Size(2 * int64(n.PageSize))})
	add(map[string]any{"ftl.buffer_pages": 2 * p.FTL.BufferPages})
	for _, setting := range []string{
		channelRate, d.cellKey("nand.read_time"), d.cellKey("nand.program_time"), "nand.erase_time",
		"host.issue_time", "ata.read_overhead", "ata.write_overhead",
	} {
		now := position(setting, p.Text(setting))
		if faster := max(now/2, d.fastest(setting)); faster < 0.99*now {
			add(map[string]any{setting: positionText(setting, faster)})
		}
	}
	return steps, nil
}
