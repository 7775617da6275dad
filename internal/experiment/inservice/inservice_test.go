package inservice

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/bench/result"
	"github.com/ssdsim/ssdsim/internal/base/samples"
	"github.com/ssdsim/ssdsim/internal/input/smartctl"
)

const gib = 1 << 30

// These return lines of a report.

func drive(family, model string) string {
	return fmt.Sprintf("Model Family: %s\nDevice Model: %s\nUser Capacity: 250,000,000,000 bytes\nRotation Rate: Solid State Device\n", family, model)
}

func row(id int, name string, value int, raw any) string {
	return fmt.Sprintf("%d %s -O--CK %03d 100 000 - %v\n", id, name, value, raw)
}

func hours(n int) string    { return row(9, "Power_On_Hours", 99, n) }
func lbas(n int64) string   { return row(241, "Total_LBAs_Written", 99, n) }
func logHours(n int) string { return fmt.Sprintf("0x01 0x010 4 %d --- Power-on Hours\n", n) }
func logSectors(n int64) string {
	return fmt.Sprintf("0x01 0x018 6 %d --- Logical Sectors Written\n", n)
}
func logCommands(n int64) string {
	return fmt.Sprintf("0x01 0x020 6 %d --- Number of Write Commands\n", n)
}
func logUsed(percent int) string {
	return fmt.Sprintf("0x07 0x008 1 %d N-- Percentage Used\n", percent)
}
func hostGiB(n int) string          { return row(241, "Host_Writes_GiB", 100, n) }
func levelling(value, n int) string { return row(177, "Wear_Leveling_Count", value, n) }

var (
	aYear   = hours(8766)
	unknown = drive("", "ACME") + aYear
	evo     = drive("Samsung based SSDs", "Samsung SSD 870 EVO") + aYear + row(179, "Used_Rsvd_Blk_Cnt_Tot", 100, 0)
	micron  = drive("Crucial/Micron Client SSDs", "CT250MX500SSD1") + aYear
	phison  = drive("Phison Driven SSDs", "ACME") + aYear + row(241, "Lifetime_Writes_GiB", 100, 10_000)
	// fifthUsed has taken 25.6 TB in a year.
	fifthUsed = evo + lbas(50e9) + levelling(80, 512)
)

func assess(t *testing.T, text string, bytesPerDay, years float64) (*result.InService, error) {
	t.Helper()
	report, err := smartctl.Read("report", strings.NewReader(text))
	require.NoError(t, err)
	return Assess(report, bytesPerDay, years)
}

func mustAssess(t *testing.T, text string) *result.InService {
	t.Helper()
	r, err := assess(t, text, 0, 0)
	require.NoError(t, err)
	return r
}

func near(t *testing.T, want float64, got *float64) {
	t.Helper()
	require.NotNil(t, got)
	assert.InDelta(t, want, *got, want/1000)
}

func TestAWholeAnswer(t *testing.T) {
	r := mustAssess(t, fifthUsed)
	near(t, 25.6e12/365.25, r.BytesPerDay)
	near(t, 5, &r.WriteAmplification)
	near(t, 4, r.YearsLeft)
	near(t, 79.0/21, r.Range.LowYearsLeft)
	near(t, 81.0/19, r.Range.HighYearsLeft)
	near(t, 128, &r.TBW)
	near(t, 102.4, r.TBLeft)
	near(t, 25.6/0.21, &r.Range.LowTBW)
	near(t, 25.6/0.19, &r.Range.HighTBW)
	var used []int
	for _, a := range r.AttributesUsed {
		used = append(used, a.ID)
	}
	assert.Equal(t, []int{9, 177, 241, 177}, used)
	assert.Empty(t, r.Unknown)
	assert.Empty(t, r.Warnings)
}

func TestAnotherRateChangesOnlyTheYears(t *testing.T) {
	r, err := assess(t, fifthUsed, 10e9, 0)
	require.NoError(t, err)
	near(t, 10240/365.25, r.YearsLeft)
	near(t, 25.6e12/365.25, r.BytesPerDay)

	r, err = assess(t, unknown+logUsed(20), 10e9, 0)
	require.NoError(t, err)
	assert.Nil(t, r.YearsLeft)
	assert.Contains(t, r.Unknown[Life], "another rate cannot be applied")
}

func TestHostWrites(t *testing.T) {
	for name, c := range map[string]struct {
		report string
		bytes  float64
	}{
		"a name with its unit":       {unknown + hostGiB(3000), 3000 * gib},
		"Micron's number":            {micron + row(246, "Total_LBAs_Written", 100, int64(6e9)), 6e9 * 512},
		"Samsung's without a model":  {aYear + lbas(6e9) + row(179, "Used_Rsvd_Blk_Cnt_Tot", 100, 0) + row(235, "POR_Recovery_Count", 99, 1), 6e9 * 512},
		"the log alone":              {unknown + logSectors(6e9), 6e9 * 512},
		"large sectors":              {unknown + "Sector Size: 4096 bytes logical/physical\n" + logSectors(6e9), 6e9 * 4096},
		"a wrapped log":              {unknown + lbas(200_000) + logSectors(200_000<<16%(1<<32)+999), 200_000 << 25},
		"the log overrules a name":   {unknown + row(241, "Host_Writes_32MiB", 100, 3000) + logSectors(3000<<21+5), 3000 * gib},
		"a log that counts GiB":      {unknown + hostGiB(3000) + logSectors(3000) + logCommands(4e7), 3000 * gib},
		"the larger of two":          {unknown + hostGiB(3000) + logSectors(3600<<21), 3600 * gib},
		"SanDisk's log is not heard": {drive("", "SanDisk X") + aYear + hostGiB(3000) + logSectors(9e11), 3000 * gib},
		"NVMe":                       {"Power On Hours: 100\nData Units Written: 2,000,000\n", 1.024e12},
	} {
		t.Run(name, func(t *testing.T) { near(t, c.bytes, mustAssess(t, c.report).BytesWritten) })
	}
}

func TestWritesThatAreNotBelieved(t *testing.T) {
	for report, why := range map[string]string{
		unknown + lbas(6e9):                                                 "known unit",
		drive("", "Samsung SSD 870 EVO") + lbas(6e9):                        "known unit",
		evo + lbas(9000) + row(173, "Wear_Leveling_Count", 95, 99):          "known unit",
		drive("", "ADATA SU650") + row(241, "Host_Writes_32MiB", 100, 9000): "known unit",
		unknown + hostGiB(6e7):                                              "more than the link could carry",
		unknown + hostGiB(6e6):                                              "more than any flash takes",
		unknown + hostGiB(0):                                                "although the drive is worn",
		unknown + logSectors(9000) + logCommands(9000):                      "cannot be so after 9000 write commands",
		unknown + logSectors(9e11) + logCommands(9000):                      "cannot be so after 9000 write commands",
		unknown + logSectors(9e10) + hostGiB(3000):                          "gives 46.1 TB, but attribute 241 (Host_Writes_GiB) gives 3.22 TB",
		unknown + logSectors(1e9) + lbas(200_000):                           "many drives wrap it",
	} {
		r := mustAssess(t, report+logUsed(5))
		assert.Nil(t, r.BytesWritten, report)
		assert.Nil(t, r.BytesPerDay, report)
		assert.Contains(t, r.Unknown[Rate], why)
	}
}

func TestHours(t *testing.T) {
	written := drive("", "ACME") + hostGiB(3000)
	near(t, 31024, mustAssess(t, written+hours(925818)+logHours(31024)).PowerOnHours)
	near(t, 98, mustAssess(t, written+row(9, "Power_On_Minutes", 99, "98h+05m")).PowerOnHours)
	near(t, 5643, mustAssess(t, drive("", "WDC WDS500")+hostGiB(3000)+hours(5643)+logHours(0)).PowerOnHours)
	for report, why := range map[string]string{
		written: "no power-on hours",
		written + row(9, "Power_On_Minutes", 99, 5885): "no power-on hours",
		written + hours(925818):                        "longer than such drives have existed",
		written + hours(60_000) + logHours(1000):       "gives 1000 hours, but attribute 9",
		drive("", "ACME") + hostGiB(3) + hours(0):      "less than an hour",
	} {
		r := mustAssess(t, report)
		assert.Nil(t, r.BytesPerDay)
		assert.Contains(t, r.Unknown[Rate], why)
	}
}

func TestWear(t *testing.T) {
	for name, c := range map[string]struct {
		report string
		used   float64
	}{
		"Samsung's floor":      {evo + levelling(1, 4000), 100},
		"Micron":               {micron + row(202, "Percent_Lifetime_Remain", 95, 5), 5},
		"Micron counting down": {micron + row(202, "Percent_Lifetime_Remain", 90, 90), 10},
		"Micron past its end":  {micron + row(202, "Percent_Lifetime_Remain", 230, 126), 126},
		"Phison":               {phison + row(231, "SSD_Life_Left", 100, 88), 12},
		"Western Digital":      {drive("WD Blue / Red / Green SSDs", "WDC X") + row(230, "Media_Wearout_Indicator", 100, "0x0b4009280b40"), 9},
		"a log stuck at 255":   {drive("Intel 520 Series SSDs", "INTEL X") + row(233, "Media_Wearout_Indicator", 96, 0) + logUsed(255), 4},
		"erases over a rating": {unknown + row(167, "Average_Erase_Count", 100, 450) + row(168, "Rated_Erase_Count", 100, 3000), 15},
		"the m4's log":         {drive("Crucial/Micron RealSSD m4", "M4") + row(202, "Perc_Rated_Life_Used", 99, 1) + logUsed(3), 1},
	} {
		t.Run(name, func(t *testing.T) { near(t, c.used, mustAssess(t, c.report).PercentUsed) })
	}
}

func TestWearThatIsNotBelieved(t *testing.T) {
	for report, why := range map[string]string{
		unknown + hostGiB(3000) + levelling(90, 300) + row(233, "Media_Wearout_Indicator", 90, 0): "known meaning",

		unknown + hostGiB(3000) + logUsed(255): "some drives give from new",
		unknown + hostGiB(100) + logUsed(98):   "after only 107 GB",
		unknown + hostGiB(10) + logUsed(5):     "after only 10.7 GB",
		drive("Intel 730", "INTEL X") + "Firmware Version: D201DL13\n" + aYear + hostGiB(3000) + row(233, "Media_Wearout_Indicator", 100, 0): "known meaning",
		unknown + hostGiB(90_000) + logUsed(0):                                    "may be stuck",
		phison + row(231, "SSD_Life_Left", 100, 0):                                "does not keep the figure",
		phison + row(231, "SSD_Life_Left", 100, 0) + logUsed(0):                   "gives 100% of the life as used, but Percentage Used",
		fifthUsed + "SMART overall-health self-assessment test result: FAILED!\n": "failing",
	} {
		r := mustAssess(t, report)
		assert.Nil(t, r.YearsLeft, report)
		assert.Nil(t, r.Range, report)
		assert.NotNil(t, r.BytesPerDay, report)
		assert.Contains(t, r.Unknown[Life], why)
	}
}

func TestFiguresThatDisagreeWidenTheRange(t *testing.T) {
	r := mustAssess(t, fifthUsed+logUsed(25))
	near(t, 3, r.YearsLeft)
	near(t, 74.0/26, r.Range.LowYearsLeft)
	near(t, 81.0/19, r.Range.HighYearsLeft)
	require.Len(t, r.Warnings, 1)
	assert.Contains(t, r.Warnings[0], "25% of the life as used, but attribute 177")
}

func TestSlightWearGivesOnlyALowerBound(t *testing.T) {
	for used, least := range map[int]float64{0: 99, 1: 49} {
		r := mustAssess(t, unknown+hostGiB(1000)+logUsed(used))
		near(t, least, r.Range.LowYearsLeft)
		assert.Nil(t, r.YearsLeft)
		assert.Nil(t, r.Range.HighYearsLeft)
		assert.Zero(t, r.TBW)
	}
}

func TestAmplification(t *testing.T) {
	for kind, c := range map[string]struct {
		report string
		want   float64
	}{
		FromPageCounts:      {micron + row(247, "Host_Program_Page_Count", 100, 400) + row(248, "FTL_Program_Page_Count", 100, 1000), 3.5},
		FromFlashWrites:     {unknown + row(241, "Host_Writes_32MiB", 100, 32_000) + row(249, "NAND_Writes_1GiB", 100, 2500), 2.5},
		FromMainFlashWrites: {unknown + hostGiB(1000) + row(233, "NAND_GB_Written_TLC", 100, 600), 0.6},
		FromEraseCount:      {phison + row(173, "MaxAvgErase_Ct", 100, "130 (Average 86)"), 86 * 250e9 / (10_000 * gib)},
	} {
		r := mustAssess(t, c.report)
		assert.Equal(t, kind, r.AmplificationFrom)
		near(t, c.want, &r.WriteAmplification)
	}
	for report, why := range map[string]string{
		evo + lbas(1e9) + levelling(99, 3):                                  "too few",
		unknown + hostGiB(1000) + levelling(90, 300):                        "known unit",
		unknown + hostGiB(1000) + row(249, "NAND_Writes_1GiB", 100, 900000): "not plausible",
		aYear + hostGiB(1000) + row(167, "Average_Erase_Count", 100, 50):    "no capacity",
	} {
		r := mustAssess(t, report)
		assert.Zero(t, r.WriteAmplification)
		assert.Contains(t, r.Unknown[Amplification], why)
	}
}

func TestVerdict(t *testing.T) {
	fresh := unknown + hostGiB(1000) + logUsed(0)
	for _, c := range []struct {
		report  string
		years   float64
		verdict string
	}{
		{fifthUsed, 0, ""},
		{fifthUsed, 3.7, "pass"},
		{fifthUsed, 3.9, "marginal"},
		{fifthUsed, 4.1, "fail"},
		{fresh, 98, "pass"},
		{unknown + logUsed(120), 0.1, "fail"},
		{fresh + "SMART overall-health self-assessment test result: FAILED!\n", 1, "fail"},
	} {
		r, err := assess(t, c.report, 0, c.years)
		require.NoError(t, err)
		assert.Equal(t, c.verdict, r.Verdict, "%g years", c.years)
		assert.Equal(t, c.verdict == "fail", r.Failed())
	}
	_, err := assess(t, fresh, 0, 100)
	require.ErrorContains(t, err, "at least 99.0 years")
	_, err = assess(t, unknown+hostGiB(1000), 0, 1)
	require.ErrorContains(t, err, "cannot be told: no figure of wear")
	_, err = assess(t, fresh, 0, math.NaN())
	require.ErrorContains(t, err, "not a number of years")
}

func TestDefaultNamesAreAnUnknownLayout(t *testing.T) {
	_, err := assess(t, unknown+lbas(6e9)+levelling(90, 300)+row(233, "Media_Wearout_Indicator", 90, 0), 0, 0)
	require.ErrorContains(t, err, "layout of ACME is unknown")
	assert.ErrorContains(t, err, "241 Total_LBAs_Written")
}

func assessSample(t *testing.T, name string) (*result.InService, error) {
	t.Helper()
	text, err := os.ReadFile(samples.Path(t, name))
	require.NoError(t, err)
	return assess(t, string(text), 0, 0)
}

func TestRealSSDs(t *testing.T) {
	for name, want := range map[string]struct{ sectors, hours, amplification, used float64 }{
		"crucial-mx500-500g":   {17713190814, 5367, 1 + 691873397.0/310538900, 5}, // its log has wrapped four times
		"samsung-870-evo-250g": {182353362483, 7596, 5.424, 88},
		"samsung-870-qvo-1t":   {193690274021, 9532, 1.664, 17},
	} {
		r, err := assessSample(t, "measured/smartctl/"+name+".txt")
		require.NoError(t, err)
		near(t, want.sectors*512/want.hours*24, r.BytesPerDay)
		near(t, want.amplification, &r.WriteAmplification)
		near(t, want.hours/8766*(100-want.used)/want.used, r.YearsLeft)
	}
}

func TestRealDrivesThatTellNoLife(t *testing.T) {
	for name, want := range map[string]string{
		"toshiba-mq01abd100":   "is a hard disk",
		"fujitsu-mhz2160bj-g1": "is a hard disk",
		"ibm-djsa-210":         "is a hard disk",
		"relative-jmicron-605": "layout of JMicron 605 SSD is unknown",
	} {
		_, err := assessSample(t, "real-drives/"+name+".smartctl.txt")
		assert.ErrorContains(t, err, want)
	}
}

func FuzzAssess(f *testing.F) {
	f.Add(fifthUsed+logUsed(25)+logSectors(50e9)+logCommands(1e9)+logHours(8766), uint32(0), uint8(3))
	f.Add(micron+row(202, "Percent_Lifetime_Remain", 95, 5)+row(246, "Total_LBAs_Written", 100, 9000), uint32(1e9), uint8(0))
	f.Add(phison+row(231, "SSD_Life_Left", 100, 88)+row(173, "MaxAvgErase_Ct", 100, "130 (Average 86)"), uint32(1), uint8(1))
	f.Add("Power On Hours: 100\nData Units Written: 2,000\nPercentage Used: 0%\n", uint32(0), uint8(9))
	f.Fuzz(func(t *testing.T, text string, bytesPerDay uint32, years uint8) {
		report, err := smartctl.Read("report", strings.NewReader(text))
		if err != nil {
			return
		}
		r, err := Assess(report, float64(bytesPerDay), float64(years))
		if err != nil {
			return
		}
		_, err = json.Marshal(r)
		require.NoError(t, err, "every figure is finite")
		require.Equal(t, r.BytesPerDay == nil, r.Unknown[Rate] != "")
		require.Equal(t, r.WriteAmplification == 0, r.Unknown[Amplification] != "")
		if r.YearsLeft != nil && r.Range != nil {
			require.LessOrEqual(t, *r.Range.LowYearsLeft, *r.YearsLeft)
			require.True(t, r.Range.HighYearsLeft == nil || *r.Range.HighYearsLeft >= *r.YearsLeft)
		}
	})
}
