package probe

import (
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/ssdsim/ssdsim/frontend"
	"github.com/ssdsim/ssdsim/internal/device/ata"
	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/media"
)

// The features of the SMART command, and the key that it wants in the LBA.
const (
	readData       = 0xd0
	readThresholds = 0xd1
	enable         = 0xd8
	returnStatus   = 0xda
	key            = 0xc24f00
)

// The shape of both attribute tables.
const (
	entrySize = 12
	entries   = 30
)

// Health is what SMART says of a drive.
type Health struct {
	Schema     int         `json:"schema"`
	Drive      string      `json:"drive"`
	Model      string      `json:"model"`
	Passed     bool        `json:"passed"`
	WasOff     bool        `json:"was_off"` // SMART had to be switched on
	Attributes []Attribute `json:"attributes"`
	Warnings   []string    `json:"warnings,omitempty"`
}

// Failed reports whether the drive predicts its own failure.
func (h *Health) Failed() bool { return !h.Passed }

// Attribute is a row of the table.
type Attribute struct {
	ID        uint8  `json:"id"`
	Name      string `json:"name"`
	Flags     uint16 `json:"flags"`
	Value     uint8  `json:"value"`
	Worst     *uint8 `json:"worst,omitempty"` // the vendor layout has none
	Threshold uint8  `json:"threshold"`
	Raw       uint64 `json:"raw"`
	Failing   bool   `json:"failing"`
}

// Prefailure reports whether the attribute predicts a failure, and not just old age.
func (a *Attribute) Prefailure() bool { return a.Flags&1 != 0 }

// SMART reads a drive's health, first switching SMART on if it is off.
func SMART(d *drive.Drive) (*Health, error) {
	w, err := readWords(d)
	if err != nil {
		return nil, err
	}
	if !has(w, 82, 0) {
		return nil, fmt.Errorf("%s has no SMART", d.Profile.Name)
	}
	h := &Health{Schema: run.Schema, Drive: d.Profile.Name, Model: text(w, 27, 20), WasOff: !has(w, 85, 0)}
	h.Warnings = d.Restrictions()
	smart := func(name string, feature uint16, data []byte) (result frontend.Result) {
		if err == nil {
			result, err = execute(d, "SMART "+name, frontend.Command{Opcode: ata.Smart, Features: feature, Count: 1, LBA: key}, data)
		}
		return result
	}
	if h.WasOff {
		smart("ENABLE OPERATIONS", enable, nil)
	}
	values, thresholds := make([]byte, media.SectorSize), make([]byte, media.SectorSize)
	smart("READ DATA", readData, values)
	smart("READ THRESHOLDS", readThresholds, thresholds)
	if h.Passed = smart("RETURN STATUS", returnStatus, nil).LBA&0xffff00 == key; err != nil {
		return nil, err
	}
	layout := &d.Profile.ATA.SMART
	h.Attributes = decodeAttributes(values, thresholds, layout.Vendor)
	for i := range h.Attributes {
		for _, known := range layout.Attributes { // no command returns the names
			if a := &h.Attributes[i]; known.ID == a.ID {
				a.Name = known.Name
			}
		}
	}
	return h, nil
}

// decodeAttributes reads the two tables. The vendor layout has no worst value, and eight raw bytes in place of six.
func decodeAttributes(values, thresholds []byte, vendor bool) []Attribute {
	var limits [256]uint8
	for entry := range slices.Chunk(thresholds[2:][:entries*entrySize], entrySize) {
		limits[entry[0]] = entry[1]
	}
	attributes := []Attribute{}
	for entry := range slices.Chunk(values[2:][:entries*entrySize], entrySize) {
		a := Attribute{
			ID: entry[0], Flags: binary.LittleEndian.Uint16(entry[1:]), Value: entry[3],
			Threshold: limits[entry[0]], Raw: binary.LittleEndian.Uint64(entry[4:]),
		}
		if a.Failing = a.Value < a.Threshold; !vendor {
			a.Worst, a.Raw, a.Failing = new(entry[4]), a.Raw>>8&(1<<48-1), a.Threshold != 0 && a.Value <= a.Threshold
		}
		if a.ID != 0 {
			attributes = append(attributes, a)
		}
	}
	return attributes
}
