package fit

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"strings"

	"github.com/ssdsim/ssdsim/internal/device/profile"
)

// design is a profile in the making. It is always simulated from its file, so that the user gets what was measured.
type design struct {
	base    *profile.Profile
	entries map[string]profile.Entry

	knobs []knob // one for each rate, in the order in which they are turned
	unit  int64  // the bytes that a small write rewrites, if the firmware has been made coarse
}

func (d *design) clone() *design {
	c := *d
	c.entries = maps.Clone(d.entries)
	return &c
}

func (d *design) set(name string, value any, label profile.Provenance, note string) {
	d.entries[name] = profile.Entry{Text: fmt.Sprint(value), Provenance: label, Note: note}
}

// differ is set for a value that the file needs only if it is not the base's.
func (d *design) differ(name string, value any, label profile.Provenance, note string) {
	delete(d.entries, name)
	if fmt.Sprint(value) != d.base.Text(name) {
		d.set(name, value, label, note)
	}
}

func (d *design) text(name string) string { return cmp.Or(d.entries[name].Text, d.base.Text(name)) }

func (d *design) file() []byte { return profile.FileOn(d.base.Name, d.entries) }

// draftName stands for the file in errors, and placeInDraft finds it there.
const draftName = "new"

var placeInDraft = regexp.MustCompile(`(?m)^` + draftName + `(:\d+)?: `)

func (d *design) load() (*profile.Profile, error) {
	p, err := profile.Parse(draftName, d.file())
	if err != nil {
		return nil, errors.New(placeInDraft.ReplaceAllString(err.Error(), "")) // the user has no such file
	}
	return p, nil
}

// scaledDown returns the design's profile p with fewer of the same blocks, if it has more than any test needs.
// Such a drive has the same rates, and takes far less time to make.
func (d *design) scaledDown(p *profile.Profile) *profile.Profile {
	const enoughBlocks, enoughBytes = 4096, 4 << 30
	capacity := max(enoughBlocks*int64(p.NAND.PagesPerBlock*p.NAND.PageSize), enoughBytes)
	if p.Bytes() <= capacity {
		return p
	}
	smaller := d.clone()
	smaller.set("capacity", capacity, profile.Assumed, "")
	for _, name := range []string{"nand.pages_per_block", "nand.page_size", "nand.spare_size"} {
		smaller.set(name, p.Text(name), profile.Assumed, "")
	}
	if scaled, err := smaller.load(); err == nil {
		return scaled
	}
	return p
}

// cellKey returns the setting of the chip that is in force, given its name for ordinary blocks.
func (d *design) cellKey(name string) string {
	if d.text("nand.cell") == "pslc" {
		return strings.Replace(name, "nand.", "nand.slc_", 1)
	}
	return name
}

// dropCache lets the host write straight to ordinary blocks.
func (d *design) dropCache(why string) {
	if d.text("nand.cell") != "pslc" {
		d.differ("ftl.slc_cache", 0, profile.Assumed, why)
		d.differ("ftl.slc_dynamic", 0, profile.Assumed, why)
	}
}
