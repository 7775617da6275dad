package inservice

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
)

const hoursPerYear = 365.25 * 24

// maxHours is longer than any drive with SMART and flash has been on.
const maxHours = 25 * hoursPerYear

func (a *assessment) findHours() error {
	all := a.hourReadings()
	if len(all) == 0 {
		return errors.New("the report has no power-on hours")
	}
	possible := slices.DeleteFunc(slices.Clone(all), func(r reading) bool { return r.n > maxHours })
	if len(possible) == 0 {
		return fmt.Errorf("%v gives %.0f hours, which is longer than such drives have existed", all[0], all[0].n)
	}
	first, last := possible[0], possible[len(possible)-1]
	if math.Abs(first.n-last.n) > 2+first.n/10 {
		return fmt.Errorf("%v gives %.0f hours, but %v gives %.0f", first, first.n, last, last.n)
	}
	a.PowerOnHours = &first.n
	a.use(first.from...)
	if first.n == 0 {
		return errors.New("the drive has been on for less than an hour")
	}
	return nil
}

func (a *assessment) hourReadings() (all []reading) {
	const meaning = "hours with power"
	c, ok := findCount(a.report, key{9, "Power_On_Hours"}, key{9, "Power_On_Hours_and_Msec"},
		key{9, "Power_On_Minutes"}, key{9, "Power_On_Half_Minutes"}, key{9, "Power_On_Seconds"})
	inHours := ok && (strings.Contains(c.Name, "Hours") || strings.Contains(c.Raw, "h+"))
	logged := a.report.Log.Hours
	if logged != nil && (!inHours || !a.faults.has(loggedHours)) {
		all = append(all, fromLog(a.report, "Power-on Hours", *logged, meaning))
	}
	if inHours {
		all = append(all, fromRaw(c.Attribute, c.n, meaning))
	}
	return all
}
