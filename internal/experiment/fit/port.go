package fit

import (
	"cmp"
	"strings"

	"github.com/ssdsim/ssdsim/internal/device/ata"
	"github.com/ssdsim/ssdsim/internal/device/profile"
)

// sataDonor gives its port to a base that has only PATA.
const sataDonor = "tlc-250g"

// portKeys is what makes a drive speak one interface or the other.
const portKeys = `host.issue_time cache.write cache.max_unsaved ftl.trim ata.standby_after ata.identify ata.opcodes ata.locked_refuses
	ata.frozen_refuses ata.features ata.inert_features ata.multiple_sizes ata.microcode_modes ata.overlay ata.logs ata.phy_counters
	ata.quirks smart.features smart.attributes smart.layout smart.capability`

// choosePort gives the design the sheet's interface. Unless that is stated, a base that the user chose
// keeps its own, and so does a card; any other drive gets the fastest.
func (s *Sheet) choosePort(d *design) error {
	if s.Interface == "" && (s.Base != "" || d.base.Name == cardBase) {
		return nil
	}
	record := d.set
	label := profile.Stated
	if s.Interface == "" {
		record = d.differ
		label = profile.Assumed
	}
	if s.Interface == profile.PATA {
		record("interface", profile.PATA, label, "")
		return d.usePATA(max(s.SeqRead, s.SeqWrite))
	}
	record("interface", profile.SATA, label, "")
	record("ata.generation", cmp.Or(strings.TrimPrefix(s.Interface, profile.SATA), "3"), label, "")
	if d.base.Interface == profile.SATA {
		return nil
	}
	return d.borrowPort(sataDonor)
}

// usePATA takes the fastest mode of Ultra DMA if the base's own is too slow for so many MB/s.
func (d *design) usePATA(fastest float64) error {
	const udma6 = "88=007F"
	if d.base.Interface == profile.PATA {
		if fastest > nearLink*linkRate(d.base) {
			d.set("ata.model_words", udma6, profile.Assumed, "Ultra DMA 6")
		}
		return nil
	}
	if err := d.borrowPort(cardBase); err != nil {
		return err
	}
	// The card's port has no write cache, and this drive has.
	delete(d.entries, "cache.write")
	d.set("ata.features", "02 03 82", profile.Assumed, "with the write cache's")
	d.set("ata.inert_features", "55 AA", profile.Assumed, "")
	d.set("ata.model_words", "82=7029 85=7029 "+udma6, profile.Assumed, "a write cache, and Ultra DMA 6")
	return nil
}

func (d *design) borrowPort(name string) error {
	donor, err := profile.Load(name)
	if err != nil {
		return err
	}
	for key := range strings.FieldsSeq(portKeys) {
		d.differ(key, donor.Text(key), profile.Assumed, "as "+name)
	}
	return nil
}

// linkRate returns the nominal MB/s of a drive's link.
func linkRate(p *profile.Profile) float64 {
	if p.Interface == profile.SATA {
		return float64(int(75) << p.Generation)
	}
	rate := 16.7 // without Ultra DMA
	for mode, ultra := range []float64{16.7, 25, 33.3, 44.4, 66.7, 100, 133} {
		if p.ATA.Identify.Has(ata.WordUltraModes, mode) {
			rate = ultra
		}
	}
	return rate
}
