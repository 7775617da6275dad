package report

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/ssdsim/ssdsim/internal/experiment/probe"
	"github.com/ssdsim/ssdsim/internal/input/units"
	"github.com/ssdsim/ssdsim/media"
)

// Identity reports what a drive says it is.
func Identity(id *probe.Identity) *Report {
	var s Section
	s.Fact("Serial number", "%s", id.Serial)
	s.Fact("Firmware", "%s", id.Firmware)
	s.Fact("Capacity", "%s, %s sectors", units.Bytes(float64(id.Sectors)*media.SectorSize), Count(id.Sectors))
	if id.NativeSectors > id.Sectors {
		s.Fact("Protected area", "%s sectors more", Count(id.NativeSectors-id.Sectors))
	}
	s.Fact("Sector size", "%d bytes logical, %d physical", media.SectorSize, id.PhysicalSector)
	if id.RPM != 0 {
		s.Fact("Rotation", "%d rpm", id.RPM)
	}
	if id.Standard != "" {
		s.Fact("Standard", "%s", id.Standard)
	}
	s.Fact("Interface", "%s, %s, queue depth %d", id.Link, id.TransferMode, id.QueueDepth)
	if id.Security != nil {
		s.Fact("Security", "%s", security(id.Security))
	}
	s.warn(id.Warnings)
	features := Table{Header: []string{"Feature", "State"}, Left: 2}
	for _, f := range id.Features {
		features.Add(f.Name, either(f.Enabled, "on", "off"))
	}
	return &Report{Title: id.Drive + ": " + id.Model, Sections: []Section{s, {Table: features}}}
}

func either(condition bool, yes, no string) string {
	if condition {
		return yes
	}
	return no
}

func security(s *probe.Security) string {
	return either(s.Enabled, "password set", "no password") + either(s.Locked, ", locked", "") +
		either(s.Frozen, ", frozen", "") + either(s.Expired, ", no attempts left", "")
}

// Health reports a drive's SMART status and attributes.
func Health(h *probe.Health) *Report {
	s := Section{Table: Table{Header: []string{"ID", "Attribute", "Type", "Value", "Worst", "Threshold", "Raw", ""}, Left: 3}}
	for _, a := range h.Attributes {
		worst := "-"
		if a.Worst != nil {
			worst = fmt.Sprint(*a.Worst)
		}
		s.Table.Add(fmt.Sprint(a.ID), a.Name, either(a.Prefailure(), "pre-fail", "old age"),
			fmt.Sprint(a.Value), worst, fmt.Sprint(a.Threshold), raw(&a), either(a.Failing, "FAILING", ""))
	}
	var notes Section
	if h.WasOff {
		notes.Note("SMART is off on this drive. It was switched on for this report only.")
	}
	notes.warn(h.Warnings)
	title := fmt.Sprintf("%s (%s): health %s", h.Drive, h.Model, either(h.Passed, "PASSED", "FAILED"))
	return &Report{Title: title, Sections: []Section{s, notes}}
}

// packedAttributes are those whose raw value is several 16-bit fields.
var packedAttributes = []uint8{5, 170, 173, 190, 194, 196}

// raw prints a raw value. A packed one shows each field, lowest first.
func raw(a *probe.Attribute) string {
	if !slices.Contains(packedAttributes, a.ID) {
		return strconv.FormatUint(a.Raw, 10)
	}
	fields := []string{fmt.Sprint(uint16(a.Raw))}
	for rest := a.Raw >> 16; rest != 0; rest >>= 16 {
		fields = append(fields, fmt.Sprint(uint16(rest)))
	}
	return strings.Join(fields, "/")
}
