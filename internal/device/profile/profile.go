// Package profile reads the description of a drive: a built-in one or a user's TOML file, with settings on top.
package profile

import (
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/ssdsim/ssdsim/firmware"
	"github.com/ssdsim/ssdsim/frontend"
	"github.com/ssdsim/ssdsim/ftl"
	"github.com/ssdsim/ssdsim/hdd"
	"github.com/ssdsim/ssdsim/internal/device/ata"
	"github.com/ssdsim/ssdsim/internal/device/worstcase"
	"github.com/ssdsim/ssdsim/internal/input/units"
	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

// The media and the interfaces.
const (
	Flash    = "flash"
	Disk     = "disk"
	Abstract = "abstract" // no physics, only the contract of flush and FUA
	PATA     = "pata"
	SATA     = "sata"
)

// Profile is everything that makes a drive what it is. It does not change once loaded.
type Profile struct {
	Name      string
	Medium    string
	Interface string
	ATA       ata.Config

	Capacitor  bool // it has the energy to finish its work and save its cache when the power goes
	MaxUnsaved int  // the promise of how many sectors of an unfinished write may keep their old data; 0 is none

	Generation int // of a SATA link
	IssueTime  media.Time
	Protocol   frontend.Protocol // the best that the host's driver may use

	NAND nand.Config
	FTL  ftl.Config
	Kind string // of the firmware
	Code string // "bch" or "rs"

	LogBlocks LogBlocks

	Disk        hdd.Config
	DiskCelsius float64
	Abstract    worstcase.Config
	Rated       Ratings
	Watts       [media.PowerStates]float64

	// Custom is a Go program's own code in the drive. With keeps it, and no file can hold it.
	Custom Custom

	cell           string
	suspendsErases bool
	kindKnown      bool

	values values
	recipe recipe
}

// Custom is the parts of an SSD's firmware that a Go program brings. Each may be nil.
type Custom struct {
	Policy    ftl.PolicyFactory
	Placement ftl.Placement
	Firmware  firmware.Factory // replaces the whole FTL
}

// Any reports whether the program brings any part.
func (c Custom) Any() bool { return c.Firmware != nil || c.changesOurFirmware() }

func (c Custom) changesOurFirmware() bool { return c.Policy != nil || c.hasPlacement() }

// hasPlacement also counts one that is only half filled in, so that the firmware gets to refuse it.
func (c Custom) hasPlacement() bool { return c.Placement.New != nil || c.Placement.Streams != 0 }

func (p *Profile) setCustom(c Custom) {
	p.Custom = c
	if c.Policy != nil {
		p.FTL.Policy = c.Policy
	}
	if c.hasPlacement() {
		p.FTL.Placement = c.Placement
	}
}

// Ratings is what the data sheet of a disk limits.
type Ratings struct {
	LoadCycles int
	Years      float64
	Hours      int     // of power-on time
	Duty       float64 // the share of that time in which it may be busy
}

// Provenance says where a value comes from.
type Provenance string

// The provenances.
const (
	Stated  Provenance = "stated"  // printed by the maker, or read from a real unit
	Derived Provenance = "derived" // arithmetic on stated values
	Fitted  Provenance = "fitted"  // chosen so that the model meets a published figure
	Assumed Provenance = "assumed"
)

// value is a setting as text, before it is decoded.
type value struct {
	text       string
	provenance Provenance
	note       string
	origin     string // for errors: a file and line, or "--set"
	position   int    // its line in a user's file, or its number among the settings; otherwise 0

	overridesBase bool // a file has it in place of its base's, and the rest has yet to follow
	isBroken      bool // it could not be read, which has been reported
	isFileName    bool // it is the name of a drive from a file, and its origin is that file
}

func (v value) isInFile() bool { return v.position > 0 && v.origin != bySet }

type values map[string]value

// moveTo gives every value one origin, which has no lines.
func (v values) moveTo(origin string) {
	for name, old := range v {
		v[name] = value{text: old.text, provenance: old.provenance, note: old.note, origin: origin}
	}
}

// number returns a count or a size, or 0 if the value is neither. Decoding is what reports that.
func (v values) number(name string) int64 {
	n, _ := units.ParseSize(strings.ReplaceAll(v[name].text, "_", ""))
	return n
}

const bySet = "--set"

// Load returns a built-in drive, or the one in a TOML file, with "key=value" settings applied.
func Load(drive string, settings ...string) (*Profile, error) {
	return LoadCustom(drive, Custom{}, settings...)
}

// LoadCustom is Load for a drive with a Go program's own code in it, which has a say in how much spare it needs.
func LoadCustom(drive string, c Custom, settings ...string) (*Profile, error) {
	if c.Firmware != nil && c.changesOurFirmware() {
		return nil, errors.New("a Policy or a Placement is a part of the built-in FTL, and cannot go with a Firmware")
	}
	d, err := find(drive)
	if err != nil {
		return nil, err
	}
	return d.build(c, settings)
}

// With returns the profile with further settings applied.
func (p *Profile) With(settings ...string) (*Profile, error) {
	v := maps.Clone(p.values)
	v.moveTo(p.Name)
	changed, err := build(v, p.Custom, settings, nil)
	if err != nil {
		return nil, err
	}
	changed.recipe = p.recipe.with(settings...)
	return changed, nil
}

// WithCustom returns the profile with a Go program's own code in it, and its layout as it is.
func (p *Profile) WithCustom(c Custom) *Profile {
	changed := *p
	changed.setCustom(c)
	return &changed
}

// Text returns a setting's value as a file would give it, or "" if the profile has none.
func (p *Profile) Text(name string) string { return p.values[name].text }

// Keys returns the name of every setting.
func Keys() (names []string) {
	for _, k := range new(Profile).keys(new(resizing)) {
		names = append(names, k.name)
	}
	return names
}

// LayoutChange returns a setting in which the profile differs from old, and that the stored medium depends on.
func (p *Profile) LayoutChange(old *Profile) string {
	for _, name := range strings.Fields(`medium sectors nand.channels nand.dies nand.planes nand.blocks nand.pages_per_block
		nand.page_size nand.spare_size nand.cell nand.factory_bad ecc.code ecc.strength
		ftl.kind ftl.reserve ftl.stripe ftl.journal_ratio ftl.slc_cache ftl.slc_dynamic
		disk.heads disk.physical_sector disk.zones disk.weak_sectors disk.bad_sectors`) {
		if p.values[name].text != old.values[name].text {
			return name
		}
	}
	return p.hybridLayoutChange(old)
}

// SplitSetting returns the key, in lower case, and the value of a "key=value" setting. ok is false if it has no "=".
func SplitSetting(setting string) (name, text string, ok bool) {
	name, text, ok = strings.Cut(setting, "=")
	return strings.ToLower(strings.TrimSpace(name)), strings.TrimSpace(text), ok
}

// Takes reports whether a "key=value" setting is not one of the other medium.
func (p *Profile) Takes(setting string) bool {
	name, _, _ := SplitSetting(setting)
	return !slices.ContainsFunc(new(Profile).keys(new(resizing)), func(k key) bool {
		return k.name == name && !k.isFor(p.Medium)
	})
}

func (p *Profile) what() string {
	if p.Medium == Abstract {
		return "abstract"
	}
	return "a hard disk"
}

// Bytes returns the capacity.
func (p *Profile) Bytes() int64 { return int64(p.ATA.Sectors) * media.SectorSize }

// nearest returns the candidate at the least edit distance. One that ends in the word counts as close.
func nearest(word string, candidates []string) string {
	word = word[:min(len(word), 100)]
	distance := func(s string) int {
		if strings.HasSuffix(s, "."+word) {
			return 1
		}
		row := make([]int, len(s)+1)
		for j := range row {
			row[j] = j
		}
		for i := range len(word) {
			diagonal := row[0]
			row[0]++
			for j := range len(s) {
				if word[i] != s[j] {
					diagonal++
				}
				diagonal, row[j+1] = row[j+1], min(diagonal, row[j]+1, row[j+1]+1)
			}
		}
		return row[len(s)]
	}
	return slices.MinFunc(candidates, func(a, b string) int { return distance(a) - distance(b) })
}
