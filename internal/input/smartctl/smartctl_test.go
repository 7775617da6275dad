package smartctl

import (
	"io"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/unicode"
)

const (
	ataHead = `Model Family:     Some SSDs
Device Model:     ACME  240
Firmware Version: F1
User Capacity:    240,057,409,536 bytes [240 GB]
Sector Sizes:     512 bytes logical, 4096 bytes physical
Rotation Rate:    Solid State Device
SMART overall-health self-assessment test result: PASSED

`
	usualTable = `ID# ATTRIBUTE_NAME          FLAG     VALUE WORST THRESH TYPE      UPDATED  WHEN_FAILED RAW_VALUE
  9 Power_On_Hours          0x0032   099   099   000    Old_age   Always       -       1200 (12 0 0)
241 Host_Writes_GiB         0x0030   ---   ---   ---    Old_age   Offline  In_the_past 4321

`
	briefTable = `ID# ATTRIBUTE_NAME          FLAGS    VALUE WORST THRESH FAIL RAW_VALUE
  9 Power_On_Hours          -O--CK   099   099   000    -    1200 (12 0 0)
241 Host_Writes_GiB         ----CK+  ---   ---   ---    Past 4321
                            ||||||_ K auto-keep

`
	statistics = `0x01  =====  =               =  ===  == General Statistics (rev 1) ==
0x01  0x010  4            1200  ---  Power-on Hours
0x01  0x018  6      9061793792  ---  Logical Sectors Written
0x01  0x020  6               -  ---  Number of Write Commands
0x05  0x008  1              -4  ---  Current Temperature
0x07  0x008  1               7  N--  Percentage Used Endurance Indicator
`
	oldStatistics = `  1  0x010  4             1200  Power-on Hours
  1  0x018  6       9061793792  Logical Sectors Written
  7  0x008  1                7~ Percentage Used Endurance Indicator
`
	ataText = ataHead + usualTable + statistics
	ataJSON = `{
  "smartctl": {"version": [7, 4]},
  "model_family": "Some SSDs", "model_name": "ACME  240", "firmware_version": "F1",
  "user_capacity": {"bytes": 240057409536}, "logical_block_size": 512, "rotation_rate": 0,
  "smart_status": {"passed": true}, "endurance_used": {"current_percent": 99},
  "ata_smart_attributes": {"table": [
    {"id": 9, "name": "Power_On_Hours", "value": 99, "raw": {"value": 13194139534512, "string": "1200 (12 0 0)"}},
    {"id": 241, "name": "Host_Writes_GiB", "raw": {"value": 4321, "string": "4321"}}]},
  "ata_device_statistics": {"pages": [
    {"number": 1, "table": [{"offset": 16, "value": 1200}, {"offset": 24, "value": 9061793792}, {"offset": 32}]},
    {"number": 5, "table": [{"offset": 8, "value": -4}]},
    {"number": 7, "table": [{"offset": 8, "value": 7}]}]}
}
`
	nvmeText = `Model Number:                       ACME N1
Total NVM Capacity:                 512,110,190,592 [512 GB]
Namespace 1 Size/Capacity:          256,000,000,000 [256 GB]
SMART overall-health self-assessment test result: FAILED!
Critical Warning:                   0x02
Percentage Used:                    3%
Data Units Written:                 20,000,000 [10.2 TB]
Power On Hours:                     4,000
`
	nvmeJSON = `{"model_name":"ACME N1","nvme_total_capacity":512110190592,"user_capacity":{"bytes":256000000000},"smart_status":{"passed":false},` +
		`"nvme_smart_health_information_log":{"critical_warning":2,"percentage_used":3,"data_units_written":20000000,"power_on_hours":4000}}`
	scsiText = `Product:              SAS 800
SMART Health Status: OK
Percentage used endurance indicator: 4%
Accumulated power on time, hours:minutes 30000:12
  number of hours powered up = 30000.20
`
	scsiJSON = `{"device":{"protocol":"SCSI"},"model_name":"SAS 800","scsi_percentage_used_endurance_indicator":4,"power_on_time":{"hours":30000}}`
)

func mustRead(t *testing.T, text string) *Report {
	t.Helper()
	r, err := Read("r.txt", strings.NewReader(text))
	require.NoError(t, err)
	return r
}

func TestEveryFormOfAnATAReportGivesTheSame(t *testing.T) {
	want := &Report{
		Model: "ACME 240", Family: "Some SSDs", Firmware: "F1", Capacity: 240057409536, SectorSize: 512, SolidState: true,
		Attributes: []Attribute{{9, "Power_On_Hours", 99, "1200 (12 0 0)"}, {241, "Host_Writes_GiB", -1, "4321"}},
		Log:        Log{Name: DeviceStatistics, Hours: new(1200.0), Written: new(9061793792.0), PercentUsed: new(7.0)},
	}
	wide, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(strings.ReplaceAll(ataText, "\n", "\r\n"))
	require.NoError(t, err)
	for name, text := range map[string]string{
		"usual":               ataText,
		"brief":               ataHead + briefTable + statistics,
		"old log":             ataHead + briefTable + oldStatistics,
		"a page twice":        ataText + statistics,
		"PowerShell":          wide,
		"prompts":             "\x1b[32mme@nas\x1b[0m:~$ sudo smartctl -x /dev/sda\n" + ataText + "me@nas:~$ ",
		"quoted":              "> " + strings.ReplaceAll(ataText, "\n", "\n> "),
		"double spaced":       strings.ReplaceAll(ataText, "\n", "\n\n"),
		"from a web page":     strings.ReplaceAll(ataText, "  ", "\u00a0 "),
		"JSON":                ataJSON,
		"JSON among prompts":  "$ smartctl -xj /dev/sda\n" + ataJSON + "$ ",
		"JSON on a long line": strings.ReplaceAll(ataJSON, "\n", strings.Repeat(" ", 10_000)),
	} {
		assert.Equal(t, want, mustRead(t, text), name)
	}
}

func TestNVMeInEveryLocale(t *testing.T) {
	want := &Report{
		Model: "ACME N1", Capacity: 512110190592,
		Log: Log{Name: NVMeHealth, Hours: new(4000.0), Written: new(20e6), PercentUsed: new(3.0)},
	}
	assert.Equal(t, want, mustRead(t, nvmeJSON))
	for _, mark := range []string{",", ".", "", " ", "'", "’", "\u00a0", "\u202f", "\xa0", "\xff", "?"} {
		assert.Equal(t, want, mustRead(t, strings.ReplaceAll(nvmeText, ",", mark)), "%q", mark)
	}
}

func TestSCSI(t *testing.T) {
	want := &Report{Model: "SAS 800", Log: Log{Name: SCSILog, Hours: new(30000.0), PercentUsed: new(4.0)}}
	assert.Equal(t, want, mustRead(t, scsiText))
	assert.Equal(t, want, mustRead(t, scsiJSON))
}

func TestFailing(t *testing.T) {
	for _, text := range []string{
		strings.Replace(ataText, "PASSED", "FAILED!", 1),
		strings.Replace(ataJSON, "true", "false", 1),
		strings.Replace(nvmeText, "0x02", "0x06", 1),
		strings.Replace(nvmeJSON, `warning":2`, `warning":8`, 1),
		strings.Replace(scsiText, "OK", "FAILURE PREDICTION THRESHOLD EXCEEDED", 1),
	} {
		assert.True(t, mustRead(t, text).Failing, text)
	}
}

func TestAFigureAtTheVeryEndMayBeCut(t *testing.T) {
	assert.True(t, mustRead(t, strings.TrimSuffix(usualTable, "1\n\n")).MayBeCut)
	assert.False(t, mustRead(t, strings.TrimSuffix(usualTable, "\n")).MayBeCut)
	assert.False(t, mustRead(t, strings.TrimSpace(ataText)).MayBeCut)
}

func TestATemperatureMayBeNegative(t *testing.T) {
	r := mustRead(t, "194 Temperature_Celsius -O---K 100 100 000 - -3 (Min/Max -9/40)\n")
	assert.Equal(t, "-3 (Min/Max -9/40)", r.Attributes[0].Raw)
}

func TestCount(t *testing.T) {
	for raw, want := range map[string]float64{"12": 12, "38 (Min/Max 0/64)": 38, "98h+05m": 98, "7h+01m+02.5s": 7} {
		n, ok := Attribute{Raw: raw}.Count()
		assert.True(t, ok, raw)
		assert.InDelta(t, want, n, 0, raw)
	}
	for _, raw := range []string{"", "0x0b4009280b40", "12/34", "0 0 2822", "1,234"} {
		_, ok := Attribute{Raw: raw}.Count()
		assert.False(t, ok, raw)
	}
}

func TestErrorsNameThePlaceAndTheValue(t *testing.T) {
	for text, want := range map[string]string{
		" \n":                   "r.txt: it is empty",
		"hello\n":               "no SMART attributes or health log",
		`{"jobs": []}`:          "no SMART attributes or health log",
		ataText + ataText:       "line 20: Device Model: a second report begins",
		usualTable + briefTable: "line 5: a second report begins",
		ataJSON + ataJSON:       "after line 13: a second report begins",
		ataJSON[:200]:           "the JSON is cut short",
		"$ x\n{\"a\": 1,\n,}":   "line 3: invalid character ','",

		"Smartctl open device: /dev/sda failed: Permission denied\n":    `smartctl said "Smartctl open device: /dev/sda failed: Permission denied"`,
		`{"smartctl": {"messages": [{"string": "Permission denied"}]}}`: `smartctl said "Permission denied"`,
		strings.Replace(nvmeText, "4,000", "4,00", 1):                   `line 8: Power On Hours: "4,00" is not a whole number`,
		strings.Replace(nvmeText, "3%", "-3%", 1):                       `line 6: Percentage Used: "-3" is not a whole number`,
		strings.Replace(nvmeJSON, ":4000", ":-1", 1):                    `"-1" is not a whole number`,
		strings.Replace(ataJSON, `"id": 9`, `"id": "9"`, 1):             "line 7: ata_smart_attributes.Table.ID cannot be string",
		strings.Replace(usualTable, "Always   ", "Always\n", 1):         `line 2: "9 Power_On_Hours 0x0032 099 099 000 Old_age Always" is not a whole row`,
	} {
		_, err := Read("r.txt", strings.NewReader(text))
		assert.ErrorContains(t, err, want)
	}
}

type endless struct{}

func (endless) Read(p []byte) (int, error) { return copy(p, strings.Repeat("y\n", 2048)), nil }

func TestEndlessInputIsRefused(t *testing.T) {
	_, err := Read("r.txt", io.MultiReader(strings.NewReader(ataText), endless{}))
	assert.ErrorContains(t, err, "over 8 MiB")
}

func FuzzRead(f *testing.F) {
	for _, seed := range []string{ataText, briefTable + oldStatistics, ataJSON, nvmeText, nvmeJSON, scsiText, scsiJSON} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		r, err := Read("r.txt", strings.NewReader(text))
		if err != nil {
			require.ErrorContains(t, err, "r.txt: ")
			return
		}
		require.True(t, r.hasFigures())
		for _, n := range []*float64{&r.Capacity, &r.SectorSize, r.Log.Hours, r.Log.Written, r.Log.PercentUsed} {
			require.True(t, n == nil || *n >= 0 && *n < 1e40)
		}
	})
}
