package profile

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/ssdsim/ssdsim/ftl"
	"github.com/ssdsim/ssdsim/internal/device/hybrid"
	"github.com/ssdsim/ssdsim/internal/input/units"
	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

// The built-in firmwares.
const (
	PageMapped = "page"
	Hybrid     = "hybrid"
)

const (
	maxUnit          = 64 << 20
	maxUnitPages     = 1 << 14
	maxOpenUnits     = 64
	minPagesPerBlock = 16
	// leastUnits is the fewest that a resized drive keeps, so that most of them are not open.
	leastUnits = 16
)

// LogBlocks is the settings that only the hybrid firmware has.
type LogBlocks struct {
	Unit, OpenUnits, LogSize int
}

func (p *Profile) hybridKeys() []key {
	h := &p.LogBlocks
	return []key{
		setting("ftl.unit", size(&h.Unit, 0, maxUnit), "hybrid: bytes that are mapped and merged together; 0 is a block on each plane of the stripe").or("0"),
		setting("ftl.open_units", count(&h.OpenUnits, 1, maxOpenUnits), "hybrid: units that may have a log at one time").or("4"),
		setting("ftl.log_size", size(&h.LogSize, 0, maxUnit), "hybrid: bytes that a log takes out of order before it is merged; 0 is a whole unit").or("0"),
	}
}

// pageMappedKeys steer nothing in the hybrid firmware.
var pageMappedKeys = strings.Fields(`ftl.gc ftl.gc_threshold ftl.gc_step ftl.placement ftl.map_unit ftl.journal_ratio ftl.checkpoint_step
	ftl.reads_first ftl.erase_suspend ftl.idle_after ftl.idle_gc ftl.idle_fold`)

// ForItsFirmware returns the "key=value" settings without those that mean nothing to the firmware that they leave the drive with.
func (p *Profile) ForItsFirmware(settings []string) []string {
	kind := p.Kind
	for _, setting := range settings {
		if name, text, _ := SplitSetting(setting); name == "ftl.kind" {
			kind = strings.ToLower(text)
		}
	}
	return slices.DeleteFunc(slices.Clone(settings), func(setting string) bool {
		name, _, _ := SplitSetting(setting)
		return kind == Hybrid && slices.Contains(pageMappedKeys, name)
	})
}

// checkHybridSettings refuses what the user has set for the other firmware. A profile may hold values for both.
func (p *Profile) checkHybridSettings() error {
	if p.Custom.changesOurFirmware() {
		return errors.New("a Policy or a Placement is a part of the page-mapped FTL, and cannot go with ftl.kind=hybrid")
	}
	if i := slices.IndexFunc(pageMappedKeys, p.given); i >= 0 {
		return fmt.Errorf("%s is only for ftl.kind=page; ftl.kind=hybrid has ftl.unit, ftl.open_units and ftl.log_size", pageMappedKeys[i])
	}
	unit, block := p.LogBlocks.Unit, p.blockSize()
	if p.given("ftl.unit") && p.hasFixedBlocks() && unit%block != 0 {
		return fmt.Errorf("ftl.unit: %s is neither 0 nor a multiple of the block size from %s to %s",
			units.Size(int64(unit)), units.Size(int64(block)), units.Size(maxUnit))
	}
	return nil
}

// hasFixedBlocks reports whether the settings keep the blocks from being made to suit the unit.
func (p *Profile) hasFixedBlocks() bool {
	return p.given("nand.pages_per_block") || p.given("nand.blocks")
}

// IsHybrid reports whether the drive runs the log-block firmware.
func (p *Profile) IsHybrid() bool { return p.Kind == Hybrid && p.Custom.Firmware == nil }

// HybridConfig adds the profile's log blocks to the settings that both firmwares have.
func (p *Profile) HybridConfig(shared ftl.Config) hybrid.Config {
	h := p.LogBlocks
	return hybrid.Config{Config: shared, Unit: h.Unit, OpenUnits: h.OpenUnits, LogSize: h.LogSize}
}

// Room is [ftl.Room] or [hybrid.Room], as the profile's kind of firmware has it.
func (p *Profile) Room(g nand.Geometry, cfg ftl.Config) (usable int, working float64) {
	if p.Kind == Hybrid {
		return hybrid.Room(g, p.HybridConfig(cfg))
	}
	return ftl.Room(g, cfg)
}

// CheckFirmware reports why the profile's kind of firmware cannot run on a chip, if it cannot.
func (p *Profile) CheckFirmware(g nand.Geometry, cfg ftl.Config) error {
	if p.Kind == Hybrid {
		whole := p.HybridConfig(cfg)
		return whole.Validate(g)
	}
	return cfg.Validate(g)
}

// UnitBytes returns the size of the hybrid firmware's unit.
func (p *Profile) UnitBytes() int {
	if p.LogBlocks.Unit != 0 {
		return p.LogBlocks.Unit
	}
	return min(p.mostLanes()*p.NAND.PagesPerBlock, maxUnitPages) * p.NAND.PageSize
}

func (p *Profile) mostLanes() int { return min(p.FTL.Stripe, p.NAND.Dies*p.NAND.Planes) }

// hybridLayoutChange is the part of LayoutChange that matters only to a drive that has the hybrid firmware.
func (p *Profile) hybridLayoutChange(old *Profile) string {
	switch {
	case p.Kind != Hybrid:
	case p.LogBlocks.Unit != old.LogBlocks.Unit:
		return "ftl.unit"
	case p.LogBlocks.OpenUnits != old.LogBlocks.OpenUnits:
		return "ftl.open_units"
	}
	return ""
}

// fitUnits makes the unit suit the capacity, and the blocks suit the unit. A stored profile is left as it is.
func (p *Profile) fitUnits(resized bool) error {
	if err := p.checkHybridSettings(); err != nil {
		return err
	}
	h := &p.LogBlocks
	if p.given("nand.pages_per_block") && !p.given("ftl.unit") {
		h.Unit = min(ceilDiv(h.Unit, p.blockSize())*p.blockSize(), maxUnit)
	}
	if resized {
		p.shrinkUnits()
	}
	wastesFlash := h.Unit%p.blockSize() != 0
	if resized || wastesFlash || slices.ContainsFunc([]string{"ftl.kind", "ftl.unit", "nand.page_size"}, p.given) {
		p.fitBlocksToUnit()
	}
	if p.given("ftl.log_size") && h.LogSize > p.UnitBytes() {
		return fmt.Errorf("ftl.log_size: %s is not between 0 and the unit's %s", units.Size(int64(h.LogSize)), units.Size(int64(p.UnitBytes())))
	}
	p.derive("ftl.unit", h.Unit)
	p.derive("ftl.log_size", h.LogSize)
	return nil
}

// shrinkUnits halves the unit until a small drive has enough of them. The log keeps its share of a unit.
func (p *Profile) shrinkUnits() {
	h := &p.LogBlocks
	for p.Bytes() < leastUnits*int64(p.UnitBytes()) && p.halveUnit() {
		if !p.given("ftl.log_size") {
			h.LogSize /= 2
		}
	}
}

// halveUnit reports whether the settings left it a way.
func (p *Profile) halveUnit() bool {
	h := &p.LogBlocks
	if h.Unit == 0 {
		return p.halveBlocks() || p.halvePages()
	}
	if p.given("ftl.unit") || h.Unit%(2*p.NAND.PageSize) != 0 {
		return false
	}
	keepsItsLanes := h.Unit/2 >= p.leastLanes()*p.blockSize()
	if !keepsItsLanes && !p.halveBlocks() && !p.halvePages() {
		return false
	}
	h.Unit /= 2
	return true
}

// leastLanes is the blocks that a unit is spread over if it can be: with two, a merge reads one while it programs the other.
func (p *Profile) leastLanes() int { return min(2, p.mostLanes()) }

// fitBlocksToUnit makes the blocks smaller until a unit fills a whole number of them on each lane.
func (p *Profile) fitBlocksToUnit() {
	for p.LogBlocks.Unit%(p.leastLanes()*p.blockSize()) != 0 {
		if !p.halveBlocks() {
			return
		}
	}
}

func (p *Profile) halveBlocks() bool {
	n := &p.NAND
	if n.PagesPerBlock <= minPagesPerBlock || p.hasFixedBlocks() {
		return false
	}
	n.PagesPerBlock /= 2
	return true
}

func (p *Profile) halvePages() bool {
	n := &p.NAND
	if n.PageSize <= media.ChunkSize || p.given("nand.page_size") || p.given("nand.blocks") {
		return false
	}
	n.PageSize /= 2
	n.SpareSize = (n.SpareSize+1)/2 + 1
	return true
}
