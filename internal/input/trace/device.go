package trace

import (
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"
)

// Linux packs a device's two numbers into one.
const (
	minorBits = 20
	maxMinor  = 1<<minorBits - 1
	maxMajor  = 1<<12 - 1
)

func makeDevice(major, minor uint64) uint64 { return major<<minorBits | minor }

func splitDevice(unit uint64) (major, minor uint64) { return unit >> minorBits, unit & maxMinor }

func parseMajorMinor(text []byte) (unit uint64, ok bool) {
	major, n := leadingDigits(text)
	if n == 0 || n == len(text) || text[n] != ',' {
		return 0, false
	}
	minor, m := leadingDigits(text[n+1:])
	wellFormed := m > 0 && n+1+m == len(text)
	return makeDevice(major, minor), wellFormed && major <= maxMajor && minor <= maxMinor
}

// The ways in which formats name a record's device.
func byNumber(r *record) string { return strconv.FormatUint(r.unit, 10) }
func byHost(r *record) string   { return strings.ToLower(string(r.host)) + "_" + byNumber(r) }
func byFile(r *record) string   { return string(r.host) }
func byMajorMinor(r *record) string {
	major, minor := splitDevice(r.unit)
	return fmt.Sprintf("%d,%d", major, minor)
}

// sameDevice lets 8:16 stand for 8,16, and hm,0 for hm_0.
func sameDevice(name, asked string) bool {
	asked = strings.TrimSpace(asked)
	if i := strings.LastIndexAny(asked, ",:"); i >= 0 && len(name) == len(asked) && (name[i] == ',' || name[i] == '_') {
		asked = asked[:i] + name[i:i+1] + asked[i+1:]
	}
	return strings.EqualFold(name, asked)
}

// deviceDecoder keeps the records of one device.
type deviceDecoder struct {
	decoder
	asked  string
	seen   layout
	chosen *device
}

func (d *deviceDecoder) next(r *record) error {
	for {
		err := d.decoder.next(r)
		if err == io.EOF && d.chosen == nil && len(d.seen.devices) > 0 { //nolint:errorlint // decoders return it bare
			return noSuchDevice{d}
		}
		if err != nil {
			return err
		}
		found := d.seen.find(r)
		if found == nil {
			if found, err = d.seen.cover(r, 0); err != nil {
				return err
			}
			if d.chosen == nil && sameDevice(found.name, d.asked) {
				d.chosen = found
			}
		}
		if found == d.chosen {
			return nil
		}
	}
}

// noSuchDevice belongs to the file as a whole, and to none of its lines.
type noSuchDevice struct{ *deviceDecoder }

func (e noSuchDevice) Error() string {
	const most = 16
	var names []string
	for _, key := range slices.Sorted(maps.Keys(e.seen.devices)) {
		if len(names) == most {
			names = append(names, fmt.Sprintf("and %d more", len(e.seen.devices)-most))
			break
		}
		names = append(names, e.seen.devices[key].name)
	}
	return fmt.Sprintf("--device %q is not in the trace, which has %s", e.asked, strings.Join(names, " "))
}
