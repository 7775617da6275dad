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
	keyMask        = 0xffff00 // LBA mid and high
)

// The shape of both attribute tables.
const (
	firstEntry = 2 // after the revision
	entrySize  = 12
	entries    = 30

	flagPrefailure = 1 << 0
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
func (a *Attribute) Prefailure() bool { return a.Flags&flagPrefailure != 0 }

// SMART reads a drive's health, first switching SMART on if it is off.
func SMART(d *drive.Drive) (*Health, error) {
	w, err := readWords(d)
	if err != nil {
		return nil, err
	}
	if !supportsSMART(w) {
		return nil, fmt.Errorf("%s has no SMART", d.Profile.Name)
	}
	h := &Health{Schema: run.Schema, Drive: d.Profile.Name, Model: model(w), WasOff: !smartIsOn(w)}
	h.Warnings = d.Restrictions()
	if h.WasOff {
		if _, err := smartCommand(d, "ENABLE OPERATIONS", enable, nil); err != nil {
			return nil, err
		}
	}
	values, thresholds := make([]byte, media.SectorSize), make([]byte, media.SectorSize)
	if _, err := smartCommand(d, "READ DATA", readData, values); err != nil {
		return nil, err
	}
	if _, err := smartCommand(d, "READ THRESHOLDS", readThresholds, thresholds); err != nil {
		return nil, err
	}
	status, err := smartCommand(d, "RETURN STATUS", returnStatus, nil)
	if err != nil {
		return nil, err
	}
	h.Passed = status.LBA&keyMask == key // a drive that predicts its failure answers with another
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

func smartCommand(d *drive.Drive, name string, feature uint16, data []byte) (frontend.Result, error) {
	return execute(d, "SMART "+name, frontend.Command{Opcode: ata.Smart, Features: feature, Count: 1, LBA: key}, data)
}

// decodeAttributes reads the two tables.
func decodeAttributes(values, thresholds []byte, vendor bool) []Attribute {
	var limits [256]uint8 // by ID
	for entry := range slices.Chunk(thresholds[firstEntry:][:entries*entrySize], entrySize) {
		limits[entry[0]] = entry[1]
	}
	attributes := []Attribute{}
	for entry := range slices.Chunk(values[firstEntry:][:entries*entrySize], entrySize) {
		if id := entry[0]; id != 0 {
			attributes = append(attributes, decodeAttribute(entry, limits[id], vendor))
		}
	}
	return attributes
}

// decodeAttribute reads one entry. The vendor layout has no worst value, and eight raw bytes in place of six.
func decodeAttribute(entry []byte, threshold uint8, vendor bool) Attribute {
	a := Attribute{ID: entry[0], Flags: binary.LittleEndian.Uint16(entry[1:]), Value: entry[3], Threshold: threshold}
	var raw [8]byte
	if vendor {
		copy(raw[:], entry[4:12])
		a.Failing = a.Value < threshold
	} else {
		a.Worst = new(entry[4])
		copy(raw[:], entry[5:11])
		a.Failing = threshold != 0 && a.Value <= threshold
	}
	a.Raw = binary.LittleEndian.Uint64(raw[:])
	return a
}
