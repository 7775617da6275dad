package smartctl

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"strings"
)

var jsonStart = regexp.MustCompile(`(?m)^[ \t]*\{\s*"`)

// document is smartctl's JSON. Its endurance_used is left out, since smartctl may guess that from an attribute's name.
type document struct {
	Smartctl struct {
		Messages []struct{ String string }
	}
	Model       string                 `json:"model_name"`
	Family      string                 `json:"model_family"`
	Firmware    string                 `json:"firmware_version"`
	Capacity    struct{ Bytes count }  `json:"user_capacity"`
	NVMCapacity count                  `json:"nvme_total_capacity"`
	SectorSize  count                  `json:"logical_block_size"`
	RPM         *count                 `json:"rotation_rate"`
	Status      struct{ Passed *bool } `json:"smart_status"`
	PowerOn     struct{ Hours *count } `json:"power_on_time"`
	SCSIUsed    *count                 `json:"scsi_percentage_used_endurance_indicator"`
	Device      struct{ Protocol string }

	Attributes struct {
		Table []struct {
			ID    uint8
			Name  string
			Value *uint8
			Raw   struct{ String string }
		}
	} `json:"ata_smart_attributes"`

	Statistics struct {
		Pages []struct {
			Number int
			Table  []struct {
				Offset int
				Value  *float64 // a temperature may be negative
			}
		}
	} `json:"ata_device_statistics"`

	NVMe *struct {
		CriticalWarning uint8  `json:"critical_warning"`
		PercentUsed     *count `json:"percentage_used"`
		Written         *count `json:"data_units_written"`
		Hours           *count `json:"power_on_hours"`
	} `json:"nvme_smart_health_information_log"`
}

// count is a number that a counter of 128 bits can hold.
type count float64

func (c *count) UnmarshalJSON(text []byte) error {
	var n float64
	err := json.Unmarshal(text, &n)
	if err != nil || !isCount(n) {
		return fmt.Errorf("%s is not a whole number", quote(string(text)))
	}
	*c = count(n)
	return nil
}

func isCount(n float64) bool { return n >= 0 && n <= 0x1p128 && n == math.Trunc(n) }

// readJSON reads the document that begins at text[start].
func readJSON(text string, start int) (*Report, error) {
	lineAt := func(offset int64) int { return 1 + strings.Count(text[:start+int(offset)], "\n") }
	decoder := json.NewDecoder(strings.NewReader(text[start:]))
	var (
		doc       document
		malformed *json.SyntaxError
		mistyped  *json.UnmarshalTypeError
	)
	err := decoder.Decode(&doc)
	switch {
	case errors.As(err, &malformed):
		return nil, fmt.Errorf("line %d: %w", lineAt(malformed.Offset), err)
	case errors.As(err, &mistyped):
		return nil, fmt.Errorf("line %d: %s cannot be %s", lineAt(mistyped.Offset), mistyped.Field, mistyped.Value)
	case errors.Is(err, io.ErrUnexpectedEOF):
		return nil, errors.New("the JSON is cut short")
	case err != nil:
		return nil, err
	}
	end := decoder.InputOffset()
	rest := text[start+int(end):]
	if strings.Contains(rest, `"smartctl"`) || jsonStart.MatchString(rest) {
		return nil, fmt.Errorf("after line %d: %w", lineAt(end), errSeveral)
	}
	return doc.report()
}

func (d *document) report() (*Report, error) {
	r := &Report{
		Model:      d.Model,
		Family:     d.Family,
		Firmware:   d.Firmware,
		Capacity:   float64(cmp.Or(d.NVMCapacity, d.Capacity.Bytes)),
		SectorSize: float64(d.SectorSize),
		Failing:    d.Status.Passed != nil && !*d.Status.Passed,
	}
	r.Model = strings.Join(strings.Fields(r.Model), " ") // as from text
	if d.RPM != nil {
		r.RPM = float64(*d.RPM)
		r.SolidState = r.RPM == 0
	}
	for _, row := range d.Attributes.Table {
		a := Attribute{ID: int(row.ID), Name: row.Name, Value: -1, Raw: row.Raw.String}
		if row.Value != nil {
			a.Value = int(*row.Value)
		}
		r.Attributes = append(r.Attributes, a)
	}
	if err := d.fillLog(r); err != nil {
		return nil, err
	}
	if r.hasFigures() {
		return r, nil
	}
	if len(d.Smartctl.Messages) > 0 {
		return nil, noFigures(d.Smartctl.Messages[0].String)
	}
	return nil, noFigures("")
}

func (d *document) fillLog(r *Report) error {
	if d.NVMe != nil {
		r.Log = Log{Name: NVMeHealth, Hours: (*float64)(d.NVMe.Hours), Written: (*float64)(d.NVMe.Written), PercentUsed: (*float64)(d.NVMe.PercentUsed)}
		r.setCriticalWarning(uint64(d.NVMe.CriticalWarning))
	}
	if d.Device.Protocol == "SCSI" {
		r.Log = Log{Name: SCSILog, Hours: (*float64)(d.PowerOn.Hours), PercentUsed: (*float64)(d.SCSIUsed)}
	}
	for _, page := range d.Statistics.Pages {
		for _, entry := range page.Table {
			home := r.Log.statistic(page.Number, entry.Offset)
			if home == nil || entry.Value == nil || *home != nil {
				continue
			}
			if !isCount(*entry.Value) {
				return fmt.Errorf("ata_device_statistics: %v is not a whole number", *entry.Value)
			}
			*home = entry.Value
			r.Log.Name = DeviceStatistics
		}
	}
	return nil
}
