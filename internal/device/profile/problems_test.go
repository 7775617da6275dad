package profile_test

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/internal/device/profile"
)

// assertErrors checks that err has just these errors, in order. Each is given by its beginning.
func assertErrors(t *testing.T, err error, want ...string) {
	t.Helper()
	require.Error(t, err)
	lines := strings.Split(err.Error(), "\n")
	if len(want) > 1 {
		assert.Equal(t, fmt.Sprintf("%d errors:", len(want)), lines[0])
		lines = lines[1:]
	}
	require.Len(t, lines, len(want), err.Error())
	for i := range want {
		assert.Regexp(t, "^"+regexp.QuoteMeta(want[i]), lines[i])
	}
}

func parseError(text string) error {
	_, err := profile.Parse("my.toml", []byte(text))
	return err
}

func TestAllOfAFilesErrorsComeInTheOrderOfItsLines(t *testing.T) {
	err := parseError(`base = "tlc-250g"
interface = "pata"
[nand]
chanels = 4
read_time = { statd = "40us" }
program_time = "fast"
erase_time = 3ms
temperature = 30
temperature = 50
capacity = "1TB"
[disk]
rpm = 5400
[ftl]
spare = "1%"
erase_suspend = true
reads_first = false
gc = { stated = "fifo", fitted = 1 }`)
	assertErrors(t, err,
		"my.toml:2: interface: the PATA front end",
		`my.toml:4: unknown setting "nand.chanels"; the nearest is "nand.channels"`,
		`my.toml:5: nand.read_time has "statd" where it needs a label`,
		`my.toml:6: nand.program_time: "fast" is not a time`,
		"my.toml:7: toml: ",
		"my.toml:9: toml: key temperature is already defined",
		`my.toml:10: unknown setting "nand.capacity"; "capacity" belongs above`,
		"my.toml:12: disk.rpm is a setting of disk drives",
		"my.toml:14: ftl.spare is 1.0%",
		"my.toml:15: ftl.erase_suspend can only be false",
		"my.toml:17: ftl.gc must have one provenance")
	assert.ErrorContains(t, err, `write erase_time = "3ms"`)
}

func TestOneMistakeGivesOneError(t *testing.T) {
	for lines, want := range map[string]string{
		"capacity = 'big'\nftl.slc_cache = '300GB'":    "my.toml:2: capacity: ",
		"nand.page_size = '12KiB'\nftl.spare = '1%'":   "my.toml:2: nand.page_size: 12288 is not 4, 8 or 16 KiB",
		"nand = { dies = 0, channels = 3 }":            "my.toml:2: nand.dies: 0 is not between",
		"ftl.slc_cache = '300GB'":                      "my.toml:2: ftl.slc_cache: 300GB is not between",
		"ata.identify = 'x'":                           "my.toml:2: ata.identify: ",
		"medium = 'disk'":                              "my.toml:2: medium: ",
		"medium = 'tape'":                              "my.toml:2: medium: ",
		"version = 2\nfuture = 1":                      "my.toml:2: the profile's version",
		"[nand\nread_time = '1us'":                     "my.toml:2: toml: ",
		"ecc.strength = 'high'\nnand.spare_size = 100": "my.toml:2: ecc.strength: ",
	} {
		assertErrors(t, parseError("base = 'tlc-250g'\n"+lines), want)
	}
}

func TestCharactersFromADocumentAreNamed(t *testing.T) {
	for _, line := range []string{"nand.dies =\u00a016", "nand.cell = “tlc”"} {
		assert.ErrorContains(t, parseError("base = 'tlc-250g'\n"+line), "a no-break space or curly quotes")
	}
}

func TestAnUnknownBaseDoesNotHideOtherErrors(t *testing.T) {
	assertErrors(t, parseError("base = 'tlc'\nnand.planes = 9"), "my.toml:1: base: ", "my.toml:2: nand.planes: ")
}

func TestEveryMissingKeyIsNamedAtOnce(t *testing.T) {
	lacking := regexp.MustCompile(`(?m)^(sectors|read_time|erase_time|strength) = .*$`)
	text := lacking.ReplaceAllString(string(load(t, "p120-2g").TOML()), "")
	want := `: the profile has no sectors
  in [nand] no read_time, erase_time
  in [ecc] no strength
  A first line such as base = "tlc-250g" takes all that is missing from a built-in drive`
	require.EqualError(t, parseError(text), "my.toml"+want)

	_, err := profile.Load(saved(t, text), "medium=flash")
	assert.ErrorContains(t, err, want)
}

func TestBadSettingsComeTogetherInTheirOrder(t *testing.T) {
	settings := []string{"nand.planes=9", "ftl.gc", "ata.generation=4", "nand.die=2"}
	want := []string{"--set: nand.planes: ", `--set: "ftl.gc": write it as key=value`, "--set: ata.generation: ", "--set: unknown setting"}
	_, err := profile.Load("tlc-250g", settings...)
	assertErrors(t, err, want...)

	file := saved(t, asFile("tlc-250g", "nand.cell=plc"))
	_, err = profile.Load(file, settings...)
	assertErrors(t, err, append([]string{file + ":2: nand.cell: "}, want...)...)
}

func TestAFloodOfErrorsIsCut(t *testing.T) {
	for form, last := range map[string]string{"key%d = 1\n": "and 4970 more", "key%d = ?\n": "the rest is not read"} {
		var text strings.Builder
		for i := range 5000 {
			fmt.Fprintf(&text, form, i)
		}
		err := parseError("base = 'tlc-250g'\n" + text.String())
		require.Error(t, err)
		lines := strings.Split(err.Error(), "\n")
		require.LessOrEqual(t, len(lines), 32)
		assert.Contains(t, lines[20], "my.toml:21: ")
		assert.Contains(t, lines[len(lines)-1], last)
	}
}
