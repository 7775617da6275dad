package profile

import (
	"fmt"
	"maps"
	"math/bits"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ssdsim/ssdsim/internal/device/ata"
	"github.com/ssdsim/ssdsim/internal/input/units"
)

// key is one setting: its name, its meaning, and how its text gets into the profile.
type key struct {
	name, doc string
	set       func(text string) error
	media     []string // that have it, unless all do
	fallback  *string  // if a profile may leave it out
	optional  bool     // it may be left out, and then does nothing
}

func (k key) or(fallback string) key {
	k.fallback = &fallback
	return k
}

func (k key) maybe() key {
	k.optional = true
	return k
}

func only(medium string, keys ...key) []key {
	for i := range keys {
		keys[i].media = append(keys[i].media, medium)
	}
	return keys
}

// also gives a setting to another medium than that of its group.
func (k key) also(medium string) key { return only(medium, k)[0] }

func (k key) isFor(medium string) bool { return k.media == nil || slices.Contains(k.media, medium) }

func (k key) notFor(p *Profile) error {
	group := k.media[len(k.media)-1]
	if group == Abstract {
		return fmt.Errorf("%s is a setting of the drive %s, and not of %s", k.name, WorstCase, p.Name)
	}
	return fmt.Errorf("%s is a setting of %s drives, and %s is not one", k.name, group, p.Name)
}

type number interface {
	~int | ~uint8 | ~int64 | ~uint64 | ~float64
}

func ranged[T, U number](to *T, least, most U, parse func(string) (U, error), show func(U) string) func(string) error {
	return func(text string) error {
		n, err := parse(text)
		if err == nil && (n < least || n > most) {
			err = fmt.Errorf("%s is not between %s and %s", text, show(least), show(most))
		}
		*to = T(n)
		return err
	}
}

// powerOfTwo narrows a setting that has been read into *to. allowed words its values for the refusal.
func powerOfTwo(to *int, set func(string) error, allowed string) func(string) error {
	return func(text string) error {
		if err := set(text); err != nil {
			return err
		}
		if bits.OnesCount(uint(*to)) != 1 {
			return fmt.Errorf("%d is not %s", *to, allowed)
		}
		return nil
	}
}

func plain[T any](n T) string { return fmt.Sprint(n) }

// enough is for a setting whose lower limit follows from the rest of the drive, and so is checked with it.
func enough[T, U number](to *T, most U, parse func(string) (U, error), show func(U) string) func(string) error {
	return func(text string) error {
		n, err := parse(text)
		if err != nil {
			return err
		}
		if n < 0 || n > most {
			return fmt.Errorf("%s is not between what the firmware needs and %s", text, show(most))
		}
		*to = T(n)
		return nil
	}
}

func parseCount(text string) (int64, error) {
	n, err := strconv.ParseInt(strings.ReplaceAll(text, "_", ""), 10, 64)
	if err != nil {
		return 0, fmt.Errorf("%q is not a whole number", text)
	}
	return n, nil
}

func count[T number](to *T, least, most int64) func(string) error {
	return ranged(to, least, most, parseCount, plain)
}

func size[T number](to *T, least, most int64) func(string) error {
	return ranged(to, least, most, units.ParseSize, units.Size)
}

func span(to *time.Duration, least, most time.Duration) func(string) error {
	return ranged(to, least, most, units.ParseTime, showTime)
}

// showTime prints a limit in the largest unit that is exact, so that it can be typed back in.
func showTime(t time.Duration) string {
	for _, unit := range []struct {
		length time.Duration
		name   string
	}{{units.Year, "y"}, {units.Day, "d"}, {time.Hour, "h"}, {time.Minute, "min"}} {
		if t > 0 && t%unit.length == 0 {
			return fmt.Sprintf("%d%s", t/unit.length, unit.name)
		}
	}
	return units.Time(t)
}

func ratio(to *float64, least, most float64) func(string) error {
	return ranged(to, least, most, units.ParseRatio, plain)
}

func choice[T any](to *T, options map[string]T) func(string) error {
	return func(text string) error {
		option, ok := options[strings.ToLower(text)]
		if !ok {
			return fmt.Errorf("%q is not one of %s", text, strings.Join(slices.Sorted(maps.Keys(options)), ", "))
		}
		*to = option
		return nil
	}
}

func word(to *string, options ...string) func(string) error {
	named := map[string]string{}
	for _, option := range options {
		named[option] = option
	}
	return choice(to, named)
}

func flag(to *bool) func(string) error {
	return choice(to, map[string]bool{"true": true, "false": false, "on": true, "off": false, "1": true, "0": false})
}

func ascii(to *string, longest int) func(string) error {
	return func(text string) error {
		if len(text) > longest || strings.ContainsFunc(text, func(r rune) bool { return r < ' ' || r > '~' }) {
			return fmt.Errorf("%q is not at most %d printable ASCII characters", text, longest)
		}
		*to = text
		return nil
	}
}

// codes reads a set of bytes such as "20 21 70-7F".
func codes(to *[256]bool) func(string) error {
	return func(text string) error {
		for field := range strings.FieldsSeq(text) {
			from, upTo, isRange := strings.Cut(field, "-")
			if !isRange {
				upTo = from
			}
			first, err1 := strconv.ParseUint(from, 16, 8)
			last, err2 := strconv.ParseUint(upTo, 16, 8)
			if err1 != nil || err2 != nil || first > last {
				return fmt.Errorf("%q is not a hexadecimal byte or a range of them", field)
			}
			for code := first; code <= last; code++ {
				to[code] = true
			}
		}
		return nil
	}
}

// words reads IDENTIFY words such as "0=045A 3=0010".
func words(to *ata.Words) func(string) error {
	return func(text string) error {
		for field := range strings.FieldsSeq(text) {
			at, hex, _ := strings.Cut(field, "=")
			i, err1 := strconv.ParseUint(at, 10, 8)
			w, err2 := strconv.ParseUint(hex, 16, 16)
			if err1 != nil || err2 != nil {
				return fmt.Errorf("%q is not a decimal word number, '=' and a hexadecimal value", field)
			}
			to[i] = uint16(w)
		}
		return nil
	}
}
