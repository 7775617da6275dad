package profile

import (
	"fmt"
	"sort"
	"time"

	"github.com/ssdsim/ssdsim/internal/input/units"
	"github.com/ssdsim/ssdsim/media"
)

// This file has the kinds of cell, and the SLC cache.

const pseudoSLC = "pslc"

var cellBits = map[string]int{"slc": 1, "mlc": 2, "tlc": 3, "qlc": 4, pseudoSLC: 1}

func (p *Profile) cellKeys() []key {
	n := &p.NAND
	return []key{
		setting("nand.cell", word(&p.cell, "slc", "mlc", "tlc", "qlc", pseudoSLC),
			"slc, mlc, tlc or qlc; or pslc, which uses every block with one bit in a cell and the three slc_ values"),
		setting("nand.read_ratio", ratio(&n.ReadRatio, 1, 20), "the read time of the last page of a cell over that of the first").or("1"),
		setting("nand.slc_read_time", span(&n.SLCReadTime, time.Microsecond, time.Second), "the time to sense a page of pseudo-SLC").or("25us"),
		setting("nand.slc_program_time", span(&n.SLCProgramTime, time.Microsecond, time.Second), "the time to program one").or("200us"),
		setting("nand.slc_rated_cycles", count(&n.SLCRatedCycles, 1, 1e7), "the cycles that a block lasts if all are as pseudo-SLC").or("20000"),
	}
}

func (p *Profile) cacheKeys() []key {
	f := &p.FTL
	bytes := func(to *int64) func(string) error { // the limits depend on the drive, so checkCache and explainCache name them
		return func(text string) (err error) {
			*to, err = units.ParseSize(text)
			return err
		}
	}
	return []key{
		setting("ftl.slc_cache", bytes(&f.SLCCache), "the host's data that may always wait in pseudo-SLC blocks; 0 is none").or("0"),
		setting("ftl.slc_dynamic", bytes(&f.DynamicSLCCache), "the most that is added to that while the drive has unused capacity").or("0"),
		setting("ftl.idle_fold", flag(&f.IdleFold), "whether a pause empties the SLC cache").or("true"),
	}
}

func (p *Profile) resolveCells() {
	n := &p.NAND
	n.Paired = cellBits[p.cell] > 1
	if cellBits[p.cell] > 2 {
		n.Bits = cellBits[p.cell]
	}
	if p.cell == pseudoSLC {
		n.ReadTime = n.SLCReadTime
		n.ProgramTime = n.SLCProgramTime
		n.RatedCycles = n.SLCRatedCycles
	}
}

// resolveCache lets the SLC cache follow the capacity, and drops it from a drive that other settings leave no use for it.
// A size that the user has set stays, and is refused if it cannot work.
func (p *Profile) resolveCache(oldSectors int64) {
	share := float64(p.ATA.Sectors) / float64(oldSectors)
	reason := "follows the capacity"
	if !p.NAND.Paired || p.FTL.Placement.New != nil || p.Kind != PageMapped || p.Custom.Firmware != nil {
		share = 0
		reason = "these cells or this firmware have no cache"
	}
	for name, size := range map[string]*int64{"ftl.slc_cache": &p.FTL.SLCCache, "ftl.slc_dynamic": &p.FTL.DynamicSLCCache} {
		if *size > 0 && !p.given(name) {
			*size = int64(float64(*size) * share)
			p.deriveBecause(name, int(*size), reason)
		}
	}
}

// HasSLCCache reports whether the host's writes go to pseudo-SLC first.
func (p *Profile) HasSLCCache() bool { return p.FTL.SLCCache > 0 || p.FTL.DynamicSLCCache > 0 }

func (p *Profile) checkCache() error {
	if p.HasSLCCache() && p.Kind != PageMapped {
		return fmt.Errorf("ftl.slc_cache: ftl.kind=%s has no SLC cache, so this and ftl.slc_dynamic can only be 0", p.Kind)
	}
	for _, name := range []string{"ftl.slc_cache", "ftl.slc_dynamic"} {
		if p.values.number(name) > p.Bytes() {
			return fmt.Errorf("%s: %s is not between 0 and the capacity, %s", name, p.values[name].text, units.Size(p.Bytes()))
		}
	}
	return nil
}

// explainCache returns the range of a fixed cache that the user has set too large for the spare, or nil if it is not to blame.
func (p *Profile) explainCache() error {
	fits := func(bytes int64) bool {
		smaller := p.FTL
		smaller.SLCCache = bytes
		return p.CheckFirmware(p.NAND.Geometry, smaller) == nil
	}
	if !p.given("ftl.slc_cache") || !fits(0) {
		return nil
	}
	const grain = media.ChunkSize
	most := sort.Search(int(p.FTL.SLCCache/grain), func(i int) bool { return !fits(int64(i+1) * grain) })
	return fmt.Errorf("ftl.slc_cache: %s is not between 0 and %s, which the spare has room for; a larger ftl.spare makes more",
		p.values["ftl.slc_cache"].text, units.Size(int64(most)*grain))
}
