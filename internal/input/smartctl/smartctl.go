// Package smartctl reads what smartctl prints of an ATA, NVMe or SCSI drive, as text or JSON.
// It keeps the figures as they were printed, and leaves their meaning to the caller.
package smartctl

import (
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/ssdsim/ssdsim/internal/input/textfile"
)

// maxBytes is far more than the longest logs of one drive take, even as JSON.
const maxBytes = 8 << 20

// Report is the part of smartctl's output that bears on wear. What it did not say is empty.
type Report struct {
	Model, Family, Firmware string

	Capacity   float64 // in bytes
	SectorSize float64 // of a logical sector
	RPM        float64
	SolidState bool
	Failing    bool // by the drive's own verdict
	Attributes []Attribute
	Log        Log
	MayBeCut   bool // the text ends in a figure, with no line ending to show that it is whole
}

// The standard logs.
const (
	DeviceStatistics = "Device Statistics"
	NVMeHealth       = "NVMe health log"
	SCSILog          = "SCSI log"
)

// Log holds the figures whose units a standard fixes. Those that the drive does not keep are nil.
type Log struct {
	Name          string
	Hours         *float64
	Written       *float64 // logical sectors, or NVMe's data units of 512,000 bytes
	WriteCommands *float64
	PercentUsed   *float64
}

// Attribute is a row of an ATA drive's table.
type Attribute struct {
	ID    int
	Name  string // from smartctl's database or its defaults, never from the drive
	Value int    // normalised; -1 if there is none
	Raw   string // as printed, since it may have several fields
}

var errSeveral = errors.New("a second report begins; give one report of one drive")

// Read returns the one report in r, which may have other text around it. Errors begin with name.
func Read(name string, r io.Reader) (*Report, error) {
	report, err := read(r)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return report, nil
}

func read(r io.Reader) (*Report, error) {
	data, err := io.ReadAll(io.LimitReader(textfile.NewReader(r), maxBytes+1))
	if err != nil {
		return nil, err
	}
	if len(data) > maxBytes {
		return nil, fmt.Errorf("it is over %d MiB, which no report of smartctl is", maxBytes>>20)
	}
	text := strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(string(data))
	if strings.TrimSpace(text) == "" {
		return nil, errors.New("it is empty")
	}
	start := jsonStart.FindStringIndex(text)
	if start != nil {
		return readJSON(text, start[0])
	}
	return readText(text)
}

func (r *Report) hasFigures() bool {
	return len(r.Attributes) > 0 || r.Log.Hours != nil || r.Log.Written != nil || r.Log.PercentUsed != nil
}

// noFigures explains a report without SMART data, by smartctl's own complaint if it made one.
func noFigures(complaint string) error {
	if complaint != "" {
		return fmt.Errorf("it has no SMART data, as smartctl said %s", quote(complaint))
	}
	return errors.New("it has no SMART attributes or health log; save the output of smartctl -x")
}

// statistic returns the home of an entry of the Device Statistics log, or nil if it is of no use.
func (l *Log) statistic(page, offset int) **float64 {
	switch [2]int{page, offset} {
	case [2]int{1, 0x10}:
		return &l.Hours
	case [2]int{1, 0x18}:
		return &l.Written
	case [2]int{1, 0x20}:
		return &l.WriteCommands
	case [2]int{7, 0x08}:
		return &l.PercentUsed
	}
	return nil
}

// setCriticalWarning overrules smartctl, which also calls an NVMe drive failed while it is too warm.
func (r *Report) setCriticalWarning(bits uint64) {
	const temperature = 0x02
	r.Failing = bits&^temperature != 0
}

func quote(text string) string { return fmt.Sprintf("%.120q", text) }
