package endure

import (
	"fmt"
	"time"

	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/internal/input/units"
	"github.com/ssdsim/ssdsim/wearlevel"
)

// doubt is another value that an assumed parameter might well have. docs/endurance.md lists them.
type doubt struct {
	key, assumed, instead string
	changes               effect
}

// effect is what a parameter has a say in.
type effect int

const (
	whatCellsTake effect = iota // a formula gives that
	howWearSpreads
	whatWritesCost
)

// doubts lists those that can matter to the drive under this workload.
type doubts struct {
	*profile.Profile
	list []doubt
}

func (d *doubts) add(changes effect, key string, values ...any) {
	if !d.IsAssumed(key) {
		return
	}
	for _, value := range values {
		d.list = append(d.list, doubt{key: key, assumed: d.Text(key), instead: fmt.Sprint(value), changes: changes})
	}
}

func (d *doubts) try(key string, values ...any)    { d.add(whatWritesCost, key, values...) }
func (d *doubts) reckon(key string, values ...any) { d.add(whatCellsTake, key, values...) }

func (s *Study) doubts() []doubt {
	d := doubts{Profile: s.Profile}
	if s.Profile.Medium == profile.Disk {
		d.try("disk.unload_after", units.Time(s.Profile.Disk.UnloadAfter/2), units.Time(2*s.Profile.Disk.UnloadAfter))
		return d.list
	}
	d.ofCells()
	if s.Profile.Custom.Firmware != nil {
		return d.list // it is the user's own, and so is the chip that it was written for
	}
	d.ofGeometry()
	d.ofFirmware(s.load)
	return d.list
}

func (d *doubts) ofCells() {
	n := &d.NAND
	d.reckon(ratingKey(d.Profile), max(n.RatedCycles/2, 1), 2*n.RatedCycles)
	d.reckon("nand.retention_errors", fmt.Sprintf("%.3g", n.RetentionErrors/3), fmt.Sprintf("%.3g", 3*n.RetentionErrors))
	d.reckon("nand.activation", 0.3, 1.3)
	if d.HasSLCCache() {
		d.reckon("nand.slc_rated_cycles", max(n.SLCRatedCycles/3, 1), 3*n.SLCRatedCycles)
	}
}

func (d *doubts) ofGeometry() {
	n := &d.NAND
	for _, size := range []int{n.PageSize / 2, 2 * n.PageSize} {
		if size >= 4<<10 && size <= 16<<10 {
			d.try("nand.page_size", units.Size(int64(size)))
		}
	}
	if d.IsHybrid() {
		if d.LogBlocks.Unit == 0 { // it follows the blocks
			d.try("nand.pages_per_block", n.PagesPerBlock/2, 2*n.PagesPerBlock)
		} else {
			d.try("ftl.unit", units.Size(int64(d.LogBlocks.Unit/2)), units.Size(int64(2*d.LogBlocks.Unit)))
		}
		return
	}
	d.try("nand.pages_per_block", 2*n.PagesPerBlock)
	d.try("ftl.reserve", percent(max(d.FTL.Reserve/2, n.FactoryBad)), percent(1.5*d.FTL.Reserve))
	if d.IsAssumed("nand.blocks") && !d.WasSet("ftl.spare") {
		spare := spareBytes(d.Profile) / float64(d.Bytes())
		for _, times := range []float64{0.8, 1.5} {
			d.list = append(d.list, doubt{key: "ftl.spare", assumed: percent(spare), instead: percent(times * spare), changes: whatWritesCost})
		}
	}
}

func (d *doubts) ofFirmware(l *load) {
	f := &d.FTL
	if f.Leveling == wearlevel.Static {
		d.add(howWearSpreads, "ftl.wear_leveling", "dynamic")
		d.add(howWearSpreads, "ftl.wear_gap", 4*f.WearGap)
	} else {
		d.add(howWearSpreads, "ftl.wear_leveling", "static")
	}
	if d.NAND.Paired && !d.HasSLCCache() {
		d.try("ftl.protect_pairs", !f.ProtectPairs)
	}
	if l.isPaced() {
		d.try("ftl.idle_flush", units.Time(f.IdleFlush/10), units.Time(min(max(20*f.IdleFlush, time.Second), time.Hour)))
	}
	if d.IsHybrid() {
		d.try("ftl.open_units", max(d.LogBlocks.OpenUnits/2, 1), 2*d.LogBlocks.OpenUnits)
		return
	}
	if l.isPaced() {
		d.try("ftl.idle_commit", units.Time(max(f.IdleCommit/6, time.Millisecond)), units.Time(min(10*f.IdleCommit, units.Day)))
	}
	if d.NAND.Paired && !d.HasSLCCache() && l.habits.flushes > 0 {
		d.try("ftl.stripe", max(f.Stripe/4, 1))
	}
	if d.Custom.Policy == nil && d.Text("ftl.gc") != "cost-benefit" {
		d.try("ftl.gc", "cost-benefit")
	}
	if d.HasSLCCache() && d.IsAssumed("ftl.slc_dynamic") {
		d.try("ftl.slc_cache", 0)
	}
}

func percent(share float64) string { return fmt.Sprintf("%.3g%%", 100*share) }

// settings returns what it takes to try the doubt.
func (d doubt) settings() []string {
	settings := []string{d.key + "=" + d.instead}
	if d.key == "ftl.slc_cache" {
		settings = append(settings, "ftl.slc_dynamic=0")
	}
	return settings
}
