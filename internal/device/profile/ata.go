package profile

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ssdsim/ssdsim/internal/device/ata"
	"github.com/ssdsim/ssdsim/internal/input/units"
)

func (p *Profile) ataKeys() []key {
	a, s := &p.ATA, &p.ATA.SMART
	return []key{
		setting("ata.generation", count(&p.Generation, 1, 3), "the fastest SATA link: 1 is 1.5 Gb/s, 2 is 3 Gb/s, 3 is 6 Gb/s").or("2"),
		setting("ata.read_overhead", span(&a.ReadOverhead, 0, time.Second), "the controller's time for each command but a write"),
		setting("ata.write_overhead", span(&a.WriteOverhead, 0, time.Second), "the controller's time for each write command"),
		setting("ata.sector_time", span(&a.SectorTime, 0, 10*time.Millisecond),
			"the least time in which a sector crosses the bus; 0 is as fast as the link").or("0"),
		setting("ata.write_sector_time", span(&a.WriteSectorTime, 0, 10*time.Millisecond),
			"the least for a sector of a write, if that is more").or("0"),
		setting("ata.write_protect", flag(&a.WriteProtect), "the write-protect switch").or("false"),
		setting("ata.standby_after", span(&a.StandbyAfter, 0, units.Day), "the standby timer at power-on; 0 is off").or("0"),
		setting("ata.identify", words(&a.Identify), "the fixed words of IDENTIFY: decimal number = hexadecimal value"),
		setting("ata.model_words", words(&a.Identify), "those of the words in which this model differs from its family").maybe(),
		setting("ata.opcodes", codes(&a.Opcodes), "the commands that the drive has, in hexadecimal"),
		setting("ata.locked_refuses", codes(&a.LockedRefuses),
			"what a locked drive aborts, besides all that touches user data").or(""),
		setting("ata.frozen_refuses", codes(&a.FrozenRefuses), "what a frozen drive aborts").or("F1-F4 F6"),
		setting("ata.features", codes(&a.Features), "the features of SET FEATURES that act").or("03"),
		setting("ata.inert_features", codes(&a.InertFeatures), "those that succeed and do nothing").or(""),
		setting("ata.multiple_sizes", codes(&a.MultipleSizes), "the block sizes of SET MULTIPLE MODE").or("01 02 04 08 10"),
		setting("ata.microcode_modes", codes(&a.Microcode), "the modes of DOWNLOAD MICROCODE").or(""),
		setting("ata.overlay", words(&a.Overlay), "the words of DEVICE CONFIGURATION IDENTIFY").or(""),
		setting("ata.logs", logs(&a.Logs), "ADDRESSES:SECTORS:WAYS, where the ways are g for READ LOG EXT and s for SMART").or(""),
		setting("ata.phy_counters", codes(&a.PhyCounters), "the SATA Phy event counters in log 11h").or(""),
		setting("ata.quirks", quirks(&a.Quirks), "departures from the usual; docs/commands.md lists them").or(""),

		setting("smart.features", codes(&s.Features), "the features of SMART").or(""),
		setting("smart.attributes", attributes(&s.Attributes),
			"by slot, ID:FLAGS:THRESHOLD:SOURCE:NAME, with the flags in hexadecimal").or(""),
		setting("smart.layout", choice(&s.Vendor, map[string]bool{"usual": false, "swissbit": true}),
			"usual, or swissbit with 8 raw bytes").or("usual"),
		setting("smart.capability", count(&s.Capability, 0, 255), "the off-line capability byte").or("0"),
		setting("smart.offline_seconds", count(&s.OfflineSeconds, 0, 65535), "the time announced for off-line collection").or("0"),
		setting("smart.short_minutes", count(&s.ShortMinutes, 0, 255), "the time announced for a short self-test").or("0"),
		setting("smart.extended_minutes", count(&s.ExtendedMinutes, 0, 65535), "the time announced for an extended one").or("0"),
	}
}

// eachField calls parse for each word of the text, and says what the first that it refuses should look like.
func eachField(text, form string, parse func(field string) bool) error {
	for field := range strings.FieldsSeq(text) {
		if !parse(field) {
			return fmt.Errorf("%q is not %s", field, form)
		}
	}
	return nil
}

func quirks(to *ata.Quirk) func(string) error {
	return func(text string) error {
		return eachField(text, "one of "+strings.Join(ata.QuirkNames(), ", "), func(field string) bool {
			i := slices.Index(ata.QuirkNames(), strings.ToLower(field))
			if i < 0 {
				return false
			}
			*to |= 1 << i
			return true
		})
	}
}

func logs(to *[256]ata.Log) func(string) error {
	return func(text string) error {
		return eachField(strings.ToLower(text), "like 03:64:g or 80-9F:16:gs", func(field string) bool {
			addresses, log, ok := parseLog(field)
			for address, named := range addresses {
				if named {
					to[address] = log
				}
			}
			return ok
		})
	}
}

// parseLog reads ADDRESSES:SECTORS:WAYS.
func parseLog(field string) (addresses ata.Set, log ata.Log, ok bool) {
	parts := strings.Split(field, ":")
	if len(parts) != 3 {
		return ata.Set{}, ata.Log{}, false
	}
	addressErr := codes(&addresses)(parts[0])
	sectors, sectorsErr := strconv.ParseUint(parts[1], 10, 8)
	ways := parts[2]
	if addressErr != nil || sectorsErr != nil || strings.Trim(ways, "gs") != "" {
		return ata.Set{}, ata.Log{}, false
	}
	return addresses, ata.Log{Sectors: uint16(sectors), General: strings.Contains(ways, "g"), SMART: strings.Contains(ways, "s")}, true
}

func attributes(to *[]ata.Attribute) func(string) error {
	return func(text string) error {
		form := "one of at most 30 entries like 9:32:0:hours:Power-on_hours, with a source among " + strings.Join(ata.Sources(), ", ")
		return eachField(text, form, func(field string) bool {
			var a ata.Attribute
			spaced := strings.ReplaceAll(field, ":", " ")
			_, err := fmt.Sscanf(spaced, "%d %x %d %s %s", &a.ID, &a.Flags, &a.Threshold, &a.Source, &a.Name)
			a.Name = strings.ReplaceAll(a.Name, "_", " ")
			*to = append(*to, a)
			return err == nil && len(*to) <= 30 && slices.Contains(ata.Sources(), a.Source)
		})
	}
}
