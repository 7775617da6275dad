package fit

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/input/units"
	"github.com/ssdsim/ssdsim/media"
)

const (
	// slowWrites is the IOPS below which random writes suggest a firmware that maps large units.
	slowWrites = 1000
	maxDies    = 32 // writes use no more at once
	// cardBase is the start for an MLC drive with slow writes, and has the plainest PATA port.
	cardBase = "microsd-4g"
)

// families has the beginning of the names of the built-in drives whose error rates and code suit each cell.
var families = map[string]string{"slc": "p120-", "mlc": "hermes-d-", "tlc": "tlc-", "qlc": "qlc-", "pslc": "tlc-"}

func (s *Sheet) hasSlowWrites() bool { return s.RandWrite > 0 && s.RandWrite < slowWrites }

// firstDesign returns the base with all that the sheet states outright.
func (s *Sheet) firstDesign() (*design, error) {
	if err := s.check(); err != nil {
		return nil, err
	}
	base, err := s.chooseBase()
	if err != nil {
		return nil, err
	}
	d := &design{base: base, entries: map[string]profile.Entry{}}
	if s.Name != "" {
		d.set("name", s.Name, profile.Assumed, "")
	}
	d.set("capacity", sizeText(s.Capacity-s.Capacity%media.SectorSize), profile.Stated, "")
	if s.Cell != "" {
		d.set("nand.cell", s.Cell, profile.Stated, "")
	}
	if s.Cycles > 0 {
		d.set(d.cellKey("nand.rated_cycles"), s.Cycles, profile.Stated, "")
	}
	if base.NAND.CellBits() > 2 {
		d.scaleDies(s.Capacity)
	}
	return d, s.choosePort(d)
}

// check also brings the sheet's words into lower case.
func (s *Sheet) check() error {
	s.Interface = strings.ToLower(s.Interface)
	s.Cell = strings.ToLower(s.Cell)
	s.Base = strings.ToLower(s.Base)
	switch {
	case s.Capacity < 4<<20 || s.Capacity > 4<<40:
		return fmt.Errorf("--capacity is %s, and must be from 4MiB to 4TiB, with its unit, as 500GB", units.Bytes(float64(s.Capacity)))
	case s.Interface == "nvme" || s.Interface == "pcie":
		return fmt.Errorf("--interface %s: NVMe is not simulated; --interface sata gives a drive with the same flash, within 600 MB/s", s.Interface)
	case s.Interface != "" && !slices.Contains(Interfaces(), s.Interface):
		return fmt.Errorf("--interface %q is not one of %s; for a card or a stick, pata stands in", s.Interface, strings.Join(Interfaces(), ", "))
	case s.Cell != "" && families[s.Cell] == "":
		return fmt.Errorf("--cell %q is not one of %s", s.Cell, strings.Join(Cells(), ", "))
	case s.Depth > run.MaxDepth:
		return fmt.Errorf("--iodepth %d is not between 1 and %d", s.Depth, run.MaxDepth)
	}
	return nil
}

// Bases lists the built-in drives that a fit can start from.
func Bases() []string {
	return slices.DeleteFunc(profile.Names(), func(name string) bool {
		p, err := profile.Load(name)
		return err != nil || p.Medium != profile.Flash
	})
}

func (s *Sheet) chooseBase() (*profile.Profile, error) {
	if s.Base != "" {
		return s.namedBase()
	}
	cell := cmp.Or(s.Cell, "tlc")
	if s.Cell == "" && (s.hasSlowWrites() || s.Interface == profile.PATA) {
		cell = "mlc"
	}
	if cell == "mlc" && s.isLikeACard() {
		return profile.Load(cardBase)
	}
	return nearestInFamily(families[cell], s.Capacity)
}

func (s *Sheet) isLikeACard() bool {
	const mostMB = 60 // well within the card's port
	fitsPATA := s.Capacity < 128<<30 && max(s.SeqRead, s.SeqWrite) <= mostMB
	return s.hasSlowWrites() && (s.Interface == profile.PATA || s.Interface == "" && fitsPATA)
}

func (s *Sheet) namedBase() (*profile.Profile, error) {
	if !slices.Contains(Bases(), s.Base) {
		return nil, fmt.Errorf("--base %q is not a built-in SSD: %s", s.Base, strings.Join(Bases(), ", "))
	}
	base, err := profile.Load(s.Base)
	if err != nil {
		return nil, err
	}
	cell := base.Text("nand.cell")
	if s.Cell != "" && s.Cell != cell && (s.Cell != "pslc" || cell == "slc") {
		return nil, fmt.Errorf("--base %s has the times and error rates of %s, which do not suit --cell %s; leave one of them out", s.Base, cell, s.Cell)
	}
	return base, nil
}

// nearestInFamily returns the family's smallest model that is about large enough, or else its largest.
func nearestInFamily(prefix string, capacity int64) (p *profile.Profile, err error) {
	for _, name := range profile.Names() {
		if !strings.HasPrefix(name, prefix) {
			continue
		}
		p, err = profile.Load(name)
		if err != nil || p.Bytes()*3/2 >= capacity {
			break
		}
	}
	return p, err
}

// scaleDies gives the drive dies of about its base's size. Those of TLC and QLC are so large that their number limits the rates.
func (d *design) scaleDies(capacity int64) {
	needed := float64(d.base.NAND.Dies) * float64(capacity) / float64(d.base.Bytes())
	dies := 2
	for dies < maxDies && float64(dies)*math.Sqrt2 < needed {
		dies *= 2
	}
	d.differ("nand.dies", dies, profile.Assumed, "for the capacity")
	d.differ("nand.channels", min(dies, d.base.NAND.Channels), profile.Assumed, "one for each die")
}
