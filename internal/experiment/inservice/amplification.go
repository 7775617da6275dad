package inservice

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"

	"github.com/ssdsim/ssdsim/internal/input/units"
)

// The counters that an amplification can come from.
const (
	FromPageCounts      = "page_counts"
	FromFlashWrites     = "flash_writes"
	FromMainFlashWrites = "main_flash_writes"
	FromEraseCount      = "erase_count"
)

// An amplification outside these is more likely a counter in another unit.
const (
	minAmplification = 0.01 // nearly all data may die in the SLC cache
	maxAmplification = 200
)

// findAmplification prefers the drive's own count of what it programmed to an estimate from its erases.
func (a *assessment) findAmplification() error {
	byErases, why := a.amplificationByErases()
	if why == nil {
		why = checkAmplification(byErases)
	}
	if why == nil {
		a.WriteAmplification = byErases.n
		a.AmplificationFrom = FromEraseCount
		a.AmplificationByErase = byErases.n
		a.use(byErases.from...)
	}
	counted, kind := a.countedAmplification()
	if kind == "" {
		return why
	}
	err := checkAmplification(counted)
	if err != nil && why != nil {
		return err
	}
	if err == nil {
		a.WriteAmplification = counted.n
		a.AmplificationFrom = kind
		a.use(counted.from...)
	}
	return nil
}

func checkAmplification(r reading) error {
	if r.n < minAmplification || r.n > maxAmplification {
		return fmt.Errorf("%v gives %s, which is not plausible", r, units.Round(r.n))
	}
	return nil
}

// countedAmplification returns no kind if the drive counts no programs.
func (a *assessment) countedAmplification() (r reading, kind string) {
	host, _ := findCount(a.report, key{247, "Host_Program_Page_Count"})
	own, _ := findCount(a.report, key{248, "FTL_Program_Page_Count"}, key{248, "Bckgnd_Program_Page_Cnt"})
	if host.n > 0 && own.n > 0 {
		r = fromRaw(host.Attribute, 1+own.n/host.n, "pages programmed for the host")
		r.from = append(r.from, fromRaw(own.Attribute, own.n, "pages programmed by the firmware for itself").from...)
		return r, FromPageCounts
	}
	const minBytes = 10 << 30 // so that a step of 1 GiB does not decide the ratio
	if a.BytesWritten == nil || *a.BytesWritten < minBytes {
		return r, ""
	}
	kind = FromFlashWrites
	r, ok := a.data(flashWrites, "writes to flash")
	if !ok {
		kind = FromMainFlashWrites
		r, ok = a.data(mainFlashWrites, "writes to flash outside the SLC cache")
	}
	if !ok || r.n == 0 {
		return r, ""
	}
	r.n /= *a.BytesWritten
	return r, kind
}

func (a *assessment) amplificationByErases() (reading, error) {
	const minErases = 10 // for a step of a tenth at most
	erases, ok := a.meanErases()
	switch {
	case !ok:
		return erases, errors.New("no count of the flash's writes or erases has a known unit")
	case a.noWrites != nil:
		return erases, a.noWrites
	case a.Capacity == 0:
		return erases, errors.New("the report has no capacity to go with the erase count; smartctl -x gives it")
	case erases.n < minErases || *a.BytesWritten == 0:
		return erases, fmt.Errorf("a mean of %.0f erases is too few to tell", erases.n)
	}
	erases.n *= a.Capacity / *a.BytesWritten
	return erases, nil
}

var mostAndMean = regexp.MustCompile(`^\d+ \(Average (\d{1,5})\)$`)

func (a *assessment) meanErases() (reading, bool) {
	const meaning = "the mean erase count"
	c, ok := findCount(a.report, append([]key{a.layout.erases}, meanErases...)...)
	if ok {
		return fromRaw(c.Attribute, c.n, meaning), c.n <= maxCycles
	}
	most, _ := findCount(a.report, key{173, "MaxAvgErase_Ct"})
	match := mostAndMean.FindStringSubmatch(most.Raw)
	if match == nil {
		return reading{}, false
	}
	mean, err := strconv.ParseFloat(match[1], 64)
	return fromRaw(most.Attribute, mean, meaning+", in brackets"), err == nil && mean <= most.n
}
