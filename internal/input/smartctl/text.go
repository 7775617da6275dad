package smartctl

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// These match a line whose blanks have been reduced to single spaces.
var (
	// The usual table has a type and an update column, and the brief one has neither.
	attributeRow = regexp.MustCompile(`^(\d{1,3}) (\S+) (?:0x[0-9a-f]{4} (\d{1,3}|---) \S+ \S+ (?:Pre-fail|Old_age) \S+|[-P][-O][-S][-R][-C][-K]\+? (\d{1,3}|---) \S+ \S+) \S+ (-?\d.*)$`)
	rowStart     = regexp.MustCompile(`^\d{1,3} [A-Za-z]\S* `)
	// Before smartctl 6.5 the page was in decimal, and a tilde marked a normalised value.
	statisticRow = regexp.MustCompile(`^(?:0x0)?(\d) 0x([0-9a-f]{3}) \d (\S+?)~? \S`)
	scsiHours    = regexp.MustCompile(`^(?:Accumulated power on time, hours:minutes|number of hours powered up =) (\d+)[:.,]\d`)
	complaint    = regexp.MustCompile(`^(Smartctl open device:|SMART Disabled|SMART support is: Unavailable|Read .* failed|.*Unknown USB bridge|.*Unable to detect device type)`)
	colour       = regexp.MustCompile("\x1b\\[[0-9;?]*[A-Za-z]")
)

// textReader builds a report a line at a time.
type textReader struct {
	Report
	inTable   bool
	seen      map[string]bool // the lines that a report has only once
	complaint string
	hadFigure bool // the latest line ended in one
}

func readText(text string) (*Report, error) {
	t := textReader{seen: map[string]bool{}}
	number := 0
	for line := range strings.Lines(colour.ReplaceAllString(text, "")) {
		number++
		t.hadFigure = false
		unquoted := strings.TrimLeft(line, "> \t") // as in a mail or an issue
		if err := t.line(strings.Join(strings.Fields(unquoted), " ")); err != nil {
			return nil, fmt.Errorf("line %d: %w", number, err)
		}
	}
	if !t.hasFigures() {
		return nil, noFigures(t.complaint)
	}
	t.MayBeCut = t.hadFigure && !strings.HasSuffix(text, "\n")
	return &t.Report, nil
}

func (t *textReader) line(line string) error {
	switch {
	case line == "":
		return nil // some pastes have one between all rows
	case strings.HasPrefix(line, "ID# ATTRIBUTE_NAME"):
		t.inTable = true
		return t.once("table")
	case attributeRow.MatchString(line):
		return t.attribute(attributeRow.FindStringSubmatch(line))
	case t.inTable && rowStart.MatchString(line):
		return fmt.Errorf("%s is not a whole row of the attribute table", quote(line))
	}
	t.inTable = false
	switch {
	case statisticRow.MatchString(line):
		return t.statistic(statisticRow.FindStringSubmatch(line))
	case scsiHours.MatchString(line):
		t.Log.Hours = nil // two pages give it
		return t.figure(SCSILog, &t.Log.Hours, scsiHours.FindStringSubmatch(line)[1])
	case t.complaint == "" && complaint.MatchString(line):
		t.complaint = line
	}
	label, value, _ := strings.Cut(line, ":")
	if err := t.labelled(label, strings.TrimSpace(value)); err != nil {
		return fmt.Errorf("%s: %w", label, err)
	}
	return nil
}

func (t *textReader) once(what string) error {
	if t.seen[what] {
		return errSeveral
	}
	t.seen[what] = true
	return nil
}

func (t *textReader) attribute(row []string) error {
	id, err := strconv.Atoi(row[1])
	if err != nil || id > 255 {
		return fmt.Errorf("%s is not the number of an attribute", row[1])
	}
	value, err := strconv.Atoi(row[3] + row[4])
	if err != nil {
		value = -1
	}
	a := Attribute{ID: id, Name: row[2], Value: value, Raw: row[5]}
	// A few drives do list a number twice, so only a repeat outside the table tells of another report.
	if !t.inTable && slices.ContainsFunc(t.Attributes, func(b Attribute) bool { return b.ID == id }) {
		return errSeveral
	}
	t.Attributes = append(t.Attributes, a)
	t.hadFigure = true
	return nil
}

func (t *textReader) statistic(row []string) error {
	page, pageErr := strconv.Atoi(row[1])
	offset, offsetErr := strconv.ParseInt(row[2], 16, 0)
	if err := errors.Join(pageErr, offsetErr); err != nil {
		return err
	}
	home := t.Log.statistic(page, int(offset))
	if home == nil || row[3] == "-" || *home != nil { // some drives give a page twice
		return nil
	}
	return t.figure(DeviceStatistics, home, row[3])
}

func (t *textReader) figure(log string, home **float64, text string) error {
	if *home != nil {
		return errSeveral
	}
	n, err := parseWhole(text)
	*home = &n
	t.Log.Name = log
	return err
}

func (t *textReader) labelled(label, value string) (err error) {
	switch label {
	case "Device Model", "Model Number", "Product":
		t.Model = value
		return t.once("model")
	case "Model Family":
		t.Family = value
	case "Firmware Version":
		t.Firmware = value
	case "User Capacity", "Total NVM Capacity", "Namespace 1 Size/Capacity":
		if t.Capacity == 0 {
			t.Capacity, err = parseWhole(before(before(value, "["), "bytes"))
		}
	case "Sector Size", "Sector Sizes":
		t.SectorSize, err = parseWhole(before(value, "bytes"))
	case "Rotation Rate":
		t.SolidState = value == "Solid State Device"
		if strings.HasSuffix(value, " rpm") {
			t.RPM, err = parseWhole(before(value, "rpm"))
		}
	case "SMART overall-health self-assessment test result":
		t.Failing = strings.HasPrefix(value, "FAILED")
	case "SMART Health Status":
		t.Failing = value != "OK"
	case "Percentage used endurance indicator":
		return t.figure(SCSILog, &t.Log.PercentUsed, before(value, "%"))
	default:
		return t.nvmeHealth(label, value)
	}
	return err
}

func (t *textReader) nvmeHealth(label, value string) error {
	var home **float64
	switch label {
	case "Critical Warning":
		bits, err := strconv.ParseUint(value, 0, 8)
		if err != nil {
			return fmt.Errorf("%s is not a byte", quote(value))
		}
		t.setCriticalWarning(bits)
		return nil
	case "Percentage Used":
		home = &t.Log.PercentUsed
	case "Data Units Written":
		home = &t.Log.Written
	case "Power On Hours":
		home = &t.Log.Hours
	default:
		return nil
	}
	t.hadFigure = !strings.ContainsAny(value, "[%")
	return t.figure(NVMeHealth, home, before(before(value, "["), "%"))
}

func before(text, mark string) string {
	head, _, _ := strings.Cut(text, mark)
	return head
}
