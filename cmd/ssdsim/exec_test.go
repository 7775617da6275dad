package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/internal/base/samples"
	"github.com/ssdsim/ssdsim/internal/bridge/sgio"
	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/internal/output/report"
	"github.com/ssdsim/ssdsim/media"
)

// needATATools ends the test unless the real tools can run.
func needATATools(t *testing.T) {
	t.Helper()
	if !sgio.Supported {
		t.Skip(sgio.ErrUnsupported)
	}
	t.Setenv("PATH", os.Getenv("PATH")+":/usr/sbin:/sbin")
	t.Setenv("LC_ALL", "C")
	for _, tool := range []string{"smartctl", "hdparm", "sg_raw"} {
		if _, err := exec.LookPath(tool); err != nil {
			samples.Missing(t, err.Error())
		}
	}
}

func toolScripts(dir string) testscript.Params {
	return testscript.Params{
		Dir:                 dir,
		RequireExplicitExec: true,
		Cmds:                map[string]func(*testscript.TestScript, bool, []string){"status": statusCommand, "json": jsonCommand},
	}
}

func TestToolScripts(t *testing.T) {
	needATATools(t)
	testscript.Run(t, toolScripts("testdata/exec"))
}

// TestToolsOnEachFamily runs the same scripts on an image of each family, named by $DRIVE.
func TestToolsOnEachFamily(t *testing.T) {
	needATATools(t)
	for _, name := range []string{"p120-2g", "hermes-d-4g", "mq01abd025", "mhz2080bj", "djsa-205", "tlc-250g"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			params := toolScripts("testdata/exec/families")
			params.Setup = func(env *testscript.Env) error {
				env.Setenv("DRIVE", name)
				return nil
			}
			testscript.Run(t, params)
		})
	}
}

// underExec returns all that a shell script prints. The script must succeed.
func underExec(t *testing.T, name, script string) string {
	t.Helper()
	out, err := exec.Command("ssdsim", "exec", "--drive", name, "--", "sh", "-ec", script).CombinedOutput()
	require.NoError(t, err, "%s", out)
	return string(out)
}

func TestToolsKnowEveryModel(t *testing.T) {
	needATATools(t)
	modern := []string{"48-bit Address", "Native Command Queueing", "Solid State Device", `6\.0 Gb/s \(current: 6\.0`, "Percentage Used Endurance"}
	families := map[string]struct {
		database   string
		directory  bool     // of SMART logs
		has, lacks []string // in hdparm's words
	}{
		"p120": {"", false, []string{`\*udma4`}, []string{"48-bit", "\tWrite cache", "Native Command"}},
		"herm": {"", false, []string{"48-bit Address", "Native Command Queueing", "Solid State Device", "Write cache"}, nil},
		"mq01": {`Toshiba 2.5" HDD MQ01ABD...`, true, []string{"48-bit Address", "Native Command Queueing", "Rate: 5400", "Physical Sector size: +4096"}, nil},
		"mhz2": {"Fujitsu MHZ", true, []string{"48-bit Address", "Native Command Queueing", "Rate: 7200", "Automatic Acoustic"}, nil},
		"djsa": {"IBM Travelstar 32GH, 30GT, and 20GN", false, []string{"Address Offset", "Advanced Power Management"}, []string{"48-bit", "Native Command"}},
		"micr": {"", false, []string{`\*udma5`}, []string{"48-bit", "\tWrite cache", "Native Command", "Security Mode", "Host Protected Area"}},
		"tlc-": {"", true, modern, nil},
		"qlc-": {"", true, modern, nil},
	}
	withSMART := slices.DeleteFunc(profile.Names(), func(name string) bool { return name == profile.WorstCase })
	require.Len(t, withSMART, 31)
	for _, name := range withSMART {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			p, err := profile.Load(name)
			require.NoError(t, err)
			family, model := families[name[:4]], regexp.QuoteMeta(p.ATA.Model)
			out := underExec(t, name, "smartctl -d sat -q errorsonly -s on {}; smartctl -d sat -x {} || echo status $?; hdparm -I {}")
			if !family.directory { // smartctl asks for it regardless, and the data sheet says to abort
				out = strings.NewReplacer("Read SMART Log Directory failed: scsi error aborted command\n", "", "\nstatus 4\n", "\n").Replace(out)
			}
			out = strings.Replace(out, "unknown (minor revision code 0x005e)", "ACS-4", 1) // it is newer than hdparm's table
			for _, want := range append(family.has,
				"Device Model: +"+model+"\n", "User Capacity: +"+report.Count(p.ATA.Sectors*media.SectorSize)+" bytes",
				"SMART support is: Enabled", "test result: PASSED", "ATTRIBUTE_NAME",
				"Model Number: +"+model+" *\n", "user addressable sectors: *"+strconv.FormatUint(p.ATA.Sectors, 10)+"\n",
				`\*\tSMART feature set`, "Checksum: correct",
			) {
				assert.Regexp(t, want, out)
			}
			for _, usual := range []string{"Security Mode", "Host Protected Area"} {
				if !slices.Contains(family.lacks, usual) {
					assert.Contains(t, out, usual+" feature set")
				}
			}
			assert.Equal(t, p.ATA.Trim, strings.Contains(out, "TRIM supported"))
			for _, unwanted := range append(family.lacks, `(?i)warning[:!]|invalid|incorrect|failed:|failed\n|bad/missing|inconsistent|Unknown \(`, `^status \d`) {
				assert.Empty(t, regexp.MustCompile("(?m).*(?:"+unwanted+").*").FindAllString(out, -1))
			}
			if family.database != "" {
				assert.Contains(t, out, "Model Family:     "+family.database)
				assert.Contains(t, out, "In smartctl database")
			}
		})
	}
}

// fixedLines returns the lines of a smartctl report that do not depend on the unit's history, its host or smartctl's version.
func fixedLines(text string) (lines []string) {
	identity := regexp.MustCompile(`(?m)^(Device Model|Firmware Version|Sector Sizes?|Rotation Rate|Form Factor|S?ATA Version is):.*|^LU WWN Device Id: . \w+`)
	capacity := regexp.MustCompile(`User Capacity:(.*)bytes`)
	capabilities := regexp.MustCompile(`(?s)Total time to complete Offline.*Data Structure revision number: \d+`)
	attribute := regexp.MustCompile(`(?m)^ *(\d+) \S+ +(0x\w{4}|[POSRCK-]{6}) +\d{3} +\d{3} +(\d{3}) `)
	lines = append(identity.FindAllString(text, -1), regexp.MustCompile(`\D`).ReplaceAllString(capacity.FindString(text), ""))
	for line := range strings.Lines(capabilities.FindString(text)) {
		lines = append(lines, strings.Join(strings.Fields(line), " "))
	}
	for _, match := range attribute.FindAllStringSubmatch(text, -1) {
		lines = append(lines, strings.Join(match[1:], " "))
	}
	return slices.DeleteFunc(lines, func(line string) bool { return line == "" })
}

func TestToolsSeeTheRealUnits(t *testing.T) {
	needATATools(t)
	for name, unit := range map[string]struct{ dump, option string }{
		"mq01abd100": {"toshiba-mq01abd100", "-x"},
		"mhz2160bj":  {"fujitsu-mhz2160bj-g1", "-x"},
		"djsa-210":   {"ibm-djsa-210", "-a"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			dump, err := os.ReadFile(samples.Path(t, filepath.Join("real-drives", unit.dump+".smartctl.txt")))
			require.NoError(t, err)
			want := fixedLines(string(dump))
			require.Greater(t, len(want), 40)
			assert.Equal(t, want, fixedLines(underExec(t, name, "smartctl -d sat -s on "+unit.option+" {}")))
		})
	}
}

func TestSmartctlSeesAModernDriveAsItsOriginal(t *testing.T) {
	needATATools(t)
	dump, err := os.ReadFile(samples.Path(t, filepath.Join("measured", "smartctl", "samsung-870-qvo-1t.txt")))
	require.NoError(t, err)
	ours := regexp.MustCompile(`^(Device Model|Firmware Version|LU WWN|SMART Attributes Data Structure)`)
	shared := func(report string) []string { return slices.DeleteFunc(fixedLines(report), ours.MatchString) }
	want := shared(string(dump))
	require.Greater(t, len(want), 40)
	assert.Equal(t, want, shared(underExec(t, "qlc-1t", "smartctl -d sat -x {}")))
}
