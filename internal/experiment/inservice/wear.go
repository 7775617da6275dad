package inservice

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"

	"github.com/ssdsim/ssdsim/internal/input/smartctl"
	"github.com/ssdsim/ssdsim/internal/input/units"
)

// gauge reads the percentage of life used from an attribute, unless that is out of its scale.
type gauge func(smartctl.Attribute) (used reading, ok bool)

// leftInValue is a normalised value that falls from 100, and stops at floor when the rated life is over.
func leftInValue(floor int) gauge {
	return func(a smartctl.Attribute) (reading, bool) {
		used := fromRaw(a, float64(100-a.Value), "the percentage of life left, in the normalised value")
		used.from[0].Reading = strconv.Itoa(a.Value)
		if a.Value <= floor {
			used.n = 100
			used.from[0].Meaning += ", which has reached its floor"
		}
		return used, a.Value >= 0 && a.Value <= 100
	}
}

// leftInRaw doubts a 0, which is also what a drive gives that does not keep the figure.
func leftInRaw(a smartctl.Attribute) (reading, bool) {
	left, ok := a.Count()
	used := fromRaw(a, 100-left, "the percentage of life left")
	used.doubtful = left == 0
	return used, ok && left <= 100
}

// micronGauge prefers a raw value that counts up, since past 100 % the normalised one wraps as a byte.
func micronGauge(a smartctl.Attribute) (reading, bool) {
	used, ok := a.Count()
	if ok && used < 10_000 && (int(used)+a.Value)%256 == 100 {
		return fromRaw(a, used, "the percentage of life used"), true
	}
	return leftInValue(1)(a)
}

var threeWords = regexp.MustCompile(`^0x[0-9a-f]{4}([0-9a-f]{2})[0-9a-f]{6}$`)

// westernDigitalGauge reads the raw value, since the normalised one rises on some models and stays at 100 on others.
func westernDigitalGauge(a smartctl.Attribute) (reading, bool) {
	match := threeWords.FindStringSubmatch(a.Raw)
	if match == nil {
		return reading{}, false
	}
	used, err := strconv.ParseUint(match[1], 16, 8)
	return fromRaw(a, float64(used), "the percentage of life used, in the third byte"), err == nil
}

// wear is the percentage of the rated life that is used, with the least and the most that it may really be.
type wear struct{ used, least, most float64 }

// findWear goes by the most worn of the drive's figures, and widens the range to take in any that disagrees.
func (a *assessment) findWear() (wear, error) {
	const (
		step          = 1  // some makers round down, and some up
		agreement     = 2  // points between figures that differ only by rounding
		contradiction = 50 // and between those of which one must mean something else
	)
	all, err := a.wearReadings()
	if err != nil {
		return wear{}, err
	}
	byWear := func(x, y reading) int { return cmp.Compare(x.n, y.n) }
	most, least := slices.MaxFunc(all, byWear), slices.MinFunc(all, byWear)
	conflict := fmt.Errorf("%v gives %.0f%% of the life as used, but %v gives %.0f%%", most, most.n, least, least.n)
	w := wear{used: most.n, least: most.n - step, most: most.n + step}
	switch gap := min(most.n, 100) - least.n; {
	case gap > contradiction:
		return wear{}, conflict
	case gap > agreement:
		a.warn("%v; the answer takes the first, and its range takes in both", conflict)
		w.least = least.n - step
	}
	for _, r := range all {
		a.use(r.from...)
	}
	a.PercentUsed = &most.n
	return w, nil
}

func (a *assessment) wearReadings() ([]reading, error) {
	const ceiling = 255
	all := a.attributeWear()
	logged := a.report.Log.PercentUsed
	if logged != nil && !a.faults.has(loggedWear) {
		used := fromLog(a.report, "Percentage Used", *logged, "the percentage of life used")
		switch {
		case used.n < ceiling || used.n == ceiling && a.report.Log.Name != smartctl.DeviceStatistics:
			all = append(all, used)
		case len(all) == 0:
			return nil, fmt.Errorf("%v is %.0f, which some drives give from new, and others once they are far past their rating", used, used.n)
		}
	}
	if len(all) == 0 {
		return nil, errNoWear
	}
	if len(all) == 1 && all[0].doubtful {
		return nil, fmt.Errorf("%v is 0, so either the rated life is used up or the drive does not keep the figure", all[0])
	}
	return all, nil
}

func (a *assessment) attributeWear() (all []reading) {
	if a.faults.has(wearAttribute) {
		return nil
	}
	attr, ok := find(a.report, a.layout.wear...)
	if ok {
		used, inScale := a.layout.gauge(attr)
		if inScale {
			all = append(all, used)
		}
	}
	erases, hasErases := a.meanErases()
	rated, hasRating := findCount(a.report, ratedErases...)
	if hasErases && hasRating && rated.n >= 100 && rated.n <= maxCycles {
		rating := fromRaw(rated.Attribute, rated.n, "the rated erase count")
		all = append(all, reading{n: 100 * erases.n / rated.n, from: slices.Concat(erases.from, rating.from)})
	}
	return all
}

// checkWearAgainstWrites withdraws a wear that the writes do not explain. Some drives count the
// percentage down, and on others it never moves.
func (a *assessment) checkWearAgainstWrites() {
	// The lives, in drive writes, that a wear may imply.
	const (
		shortest = 10   // QLC's 1,000 cycles at an amplification of 100
		longest  = 5000 // for a figure that has not yet been seen to move
	)
	if a.PercentUsed == nil || a.BytesWritten == nil || a.Capacity == 0 {
		return
	}
	used := *a.PercentUsed
	driveWrites := *a.BytesWritten / a.Capacity
	mayStick := a.report.Log.Name != smartctl.NVMeHealth // and many NVMe drives do last that long
	switch {
	case driveWrites < shortest*(used-1)/100:
		a.noWear = fmt.Errorf("the drive gives %.0f%% of its life as used after only %s, so one of the two is wrong", used, units.Bytes(*a.BytesWritten))
	case mayStick && used <= 1 && driveWrites > longest*(used+1)/100:
		a.noWear = fmt.Errorf("the drive gives %.0f%% of its life as used after being written over %.0f times, so that figure may be stuck", used, driveWrites)
	default:
		return
	}
	a.PercentUsed = nil
}
