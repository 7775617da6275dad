package powercut

import (
	"fmt"
	"time"

	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/internal/input/units"
	"github.com/ssdsim/ssdsim/media"
)

// This file has the time without power, in which data on flash fades.

// clockEnd is the last instant at which a workload may start.
const clockEnd = media.Never / 2

// addAllowed counts the errors that followed one cut.
func addAllowed(a *AllowedErrors, cut AllowedErrors) {
	if cut.FailedMounts+cut.RefusedRequests+cut.UnreadableSectors > 0 {
		a.Cuts++
	}
	a.FailedMounts += cut.FailedMounts
	a.RefusedRequests += cut.RefusedRequests
	a.UnreadableSectors += cut.UnreadableSectors
	a.JudgedSectors += cut.JudgedSectors
}

// fades reports whether data ages between a cut and the power-on. On a platter it does not.
func (c *Campaign) fades() bool { return c.OffFor > 0 && c.Profile.Medium == profile.Flash }

// checkOffTime reports a time without power that the clock, or the instants of a replay, cannot hold.
func (c *Campaign) checkOffTime() error {
	if !c.fades() {
		return nil
	}
	periods := 2 // after the cut, and in a recheck
	switch {
	case c.InARow:
		periods = max(c.cuts(), 1)
	case c.Again != 0 || len(c.At) > 1:
		periods = 3
	}
	if c.OffFor > clockEnd/media.Time(periods) {
		return fmt.Errorf("--off-for %s: one drive is left off %d times, and the simulated clock ends after %d years",
			offTime(c.OffFor), periods, int(clockEnd/units.Year))
	}
	if len(c.At) > 1 && c.At[1]-c.At[0] < c.OffFor {
		return fmt.Errorf("the second instant of --at falls within --off-for %s of the first, while there is no power to cut", offTime(c.OffFor))
	}
	return nil
}

// leaveOff lets the campaign's time pass for a drive that has no power.
func (c *Campaign) leaveOff(d *drive.Drive) error {
	if !c.fades() {
		return nil
	}
	if c.OffFor > clockEnd-d.Now() {
		return fmt.Errorf("--off-for %s takes the drive past the end of the simulated clock, which is after %d years",
			offTime(c.OffFor), int(clockEnd/units.Year))
	}
	d.Idle(c.OffFor)
	return nil
}

// offTime prints a span exactly, in the large units in which retention is given.
func offTime(t media.Time) string {
	switch {
	case t%units.Year == 0:
		return fmt.Sprintf("%dy", t/units.Year)
	case t%units.Day == 0:
		return fmt.Sprintf("%dd", t/units.Day)
	case t%time.Hour == 0:
		return fmt.Sprintf("%dh", t/time.Hour)
	}
	return units.Time(t)
}

// OffFor returns the time without power, as the flag takes it.
func (r *Result) OffFor() string { return offTime(r.offFor) }
