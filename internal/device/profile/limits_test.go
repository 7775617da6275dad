package profile_test

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/internal/base/mediatest"
	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/internal/device/host"
	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/media"
)

// companions holds the settings that a limit depends on. Every other limit must work on its own.
var companions = map[string]string{
	"sectors=8192":       "nand.blocks=256",
	"sectors=8589934592": "nand.page_size=16KiB nand.pages_per_block=256 nand.blocks=1200000",

	"nand.blocks=8388608":       "nand.pages_per_block=16 ftl.reserve=0 nand.factory_bad=0",
	"nand.pages_per_block=16":   "capacity=16MiB",
	"nand.pages_per_block=4096": "capacity=1GiB",
	"nand.dies=256":             "capacity=256MiB",
	"nand.factory_bad=0.5":      "capacity=16MiB ftl.reserve=0.5",
	"ecc.strength=64":           "capacity=16MiB nand.spare_size=1KiB",
	"ftl.reserve=0":             "capacity=16MiB nand.factory_bad=0",

	"cache.size=16KiB":             "cache.segments=1",
	"cache.read_ahead=512MiB":      "cache.size=1GiB cache.segments=1",
	"disk.heads=1":                 "capacity=16MiB",
	"disk.physical_sector=512":     "capacity=16MiB",
	"disk.weak_sectors=100000":     "capacity=2GiB",
	"disk.bad_sectors=100000":      "capacity=2GiB",
	"disk.read_seek_track=1min":    "disk.read_seek_average=1min disk.read_seek_full=1min",
	"disk.read_seek_average=0ns":   "disk.read_seek_track=0 disk.read_seek_full=0",
	"disk.read_seek_average=1min":  "disk.read_seek_track=1min disk.read_seek_full=1min",
	"disk.read_seek_full=0ns":      "disk.read_seek_track=0 disk.read_seek_average=0",
	"disk.read_seek_full=1min":     "disk.read_seek_average=30s",
	"disk.write_seek_track=1min":   "disk.write_seek_average=1min disk.write_seek_full=1min",
	"disk.write_seek_average=0ns":  "disk.write_seek_track=0 disk.write_seek_full=0",
	"disk.write_seek_average=1min": "disk.write_seek_track=1min disk.write_seek_full=1min",
	"disk.write_seek_full=0ns":     "disk.write_seek_track=0 disk.write_seek_average=0",
	"disk.write_seek_full=1min":    "disk.write_seek_average=30s",
}

// huge holds the limits whose flash takes gigabytes of memory. Only the long test switches them on.
var huge = []string{"capacity=4TiB", "sectors=8589934592", "nand.blocks=8388608"}

// hopeless holds the limits at which no firmware can keep data. The drive must start, and then report an error.
var hopeless = []string{"nand.base_errors=0.03", "nand.failure_rate=1"}

const dependsOnTheFirmware = "what the firmware needs"

var statedRange = regexp.MustCompile(`is not between (.+) and (\S+)$`)

// statedLimits returns the limits of a setting as a user learns them: from the refusal of a value beyond them.
func statedLimits(name, key string) []string {
	for _, beyond := range []string{"9000000000000", "200y"} {
		_, err := profile.Load(name, key+"="+beyond)
		match := statedRange.FindStringSubmatch(fmt.Sprint(err))
		if match != nil {
			return match[1:]
		}
	}
	return nil
}

// atLimit loads a drive with a setting at its limit. A drive is kept small unless the companions size it.
func atLimit(t *testing.T, name, setting string) *profile.Profile {
	t.Helper()
	others, found := companions[setting]
	if !found {
		others = "capacity=16MiB"
	}
	p := load(t, name, append(strings.Fields(others), setting)...)
	roundTrip(t, p)
	return p
}

// writeAndRead switches a drive on and takes its last sector there and back.
func writeAndRead(t *testing.T, p *profile.Profile) error {
	t.Helper()
	d, err := drive.New(p, drive.Options{Seed: 1, Payload: true})
	require.NoError(t, err)
	last := media.LBA(p.ATA.Sectors - 1)
	want := mediatest.Pattern(1, 1)
	if err := d.Do(&host.Request{Op: media.Write, FUA: true, LBA: last, Sectors: 1, Data: media.Data{Bytes: want}}); err != nil {
		return err
	}
	d.Idle(1e9)
	got := mediatest.Pattern(2, 1)
	if err := d.Do(&host.Request{Op: media.Read, LBA: last, Sectors: 1, Data: media.Data{Bytes: got}}); err != nil {
		return err
	}
	assert.Equal(t, want, got)
	return nil
}

func TestEveryStatedLimitCanBeReached(t *testing.T) {
	reached := map[string]bool{}
	for _, name := range []string{ssd, disk} {
		for _, key := range profile.Keys() {
			for _, limit := range statedLimits(name, key) {
				if limit == dependsOnTheFirmware {
					continue
				}
				setting := key + "=" + limit
				reached[setting] = true
				t.Run(name+"/"+setting, func(t *testing.T) { reach(t, name, setting) })
			}
		}
	}
	assert.Greater(t, len(reached), 150, "the refusals no longer state their limits")
	for setting := range companions {
		assert.True(t, reached[setting], "%s is no longer a limit", setting)
	}
}

func reach(t *testing.T, name, setting string) {
	var p *profile.Profile
	if name == disk && strings.HasPrefix(setting, "sectors=") {
		p = load(t, name, setting, "disk.zones=1000000x353") // the companions are those of flash
	} else {
		p = atLimit(t, name, setting)
	}
	if name == ssd && slices.Contains(huge, setting) {
		return
	}
	err := writeAndRead(t, p)
	assert.Equal(t, slices.Contains(hopeless, setting), err != nil, "%v", err)
}

func TestALimitThatDependsOnTheFirmwareIsNamedAndWorks(t *testing.T) {
	refusals := map[string]*regexp.Regexp{
		"ftl.spare=0":       regexp.MustCompile(`the least that works is (\S+)`),
		"nand.blocks=16":    regexp.MustCompile(`the least that works is (\S+)`),
		"nand.spare_size=0": regexp.MustCompile(`cannot hold the (\d+)`),
	}
	found := 0
	for _, key := range profile.Keys() {
		if slices.Contains(statedLimits(ssd, key), dependsOnTheFirmware) {
			found++
		}
	}
	require.Len(t, refusals, found)
	for setting, pattern := range refusals {
		_, err := profile.Load(ssd, "capacity=16MiB", setting)
		least := pattern.FindStringSubmatch(fmt.Sprint(err))
		require.NotNil(t, least, "%s: %v", setting, err)
		key, _, _ := strings.Cut(setting, "=")
		assert.NoError(t, writeAndRead(t, load(t, ssd, "capacity=16MiB", key+"="+least[1])), key)
	}
}

func TestTheLimitsOfTextsAndListsCanBeReached(t *testing.T) {
	attribute := "9:32:0:hours:Hours "
	for _, c := range []struct{ name, most, beyond string }{
		{ssd, "model=" + strings.Repeat("m", 40), "m"},
		{ssd, "serial=" + strings.Repeat("s", 20), "s"},
		{ssd, "firmware=" + strings.Repeat("f", 8), "f"},
		{ssd, "smart.attributes=" + strings.Repeat(attribute, 30), attribute},
		{disk, "disk.zones=9999999x353 1x353", " 1x353"},
		{disk, "disk.zones=9990x353..175/999 1x175", " 1x175"},
	} {
		assert.NoError(t, writeAndRead(t, load(t, c.name, "capacity=16MiB", c.most)), c.most)
		_, err := profile.Load(c.name, "capacity=16MiB", c.most+c.beyond)
		assert.ErrorContains(t, err, "at most", c.most)
	}
	load(t, ssd, "ftl.patrol=1h")
}
