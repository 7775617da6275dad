package inservice

import (
	"cmp"
	"fmt"
	"math"

	"github.com/ssdsim/ssdsim/internal/input/smartctl"
	"github.com/ssdsim/ssdsim/internal/input/units"
)

const (
	// wrapSectors is where many drives' Logical Sectors Written starts again from 0, although it has 48 bits.
	wrapSectors = 1 << 32
	// maxCycles is twice the rating of SLC flash.
	maxCycles = 200_000

	sataBytesPerSecond = 600e6
	nvmeBytesPerSecond = 16e9 // four lanes of PCIe 5.0
)

func (a *assessment) findWrites() error {
	written, err := a.chooseWrites()
	if err != nil {
		return err
	}
	a.BytesWritten = &written.n
	a.use(written.from...)
	return nil
}

func (a *assessment) chooseWrites() (reading, error) {
	if a.report.Log.Written == nil {
		return a.attributeWrites()
	}
	if a.report.Log.Name == smartctl.NVMeHealth {
		written := fromLog(a.report, "Data Units Written", *a.report.Log.Written, "the host's writes, in units of 512,000 B")
		written.n *= 512_000
		return written, a.checkWrites(written)
	}
	confirmed, ok := a.confirmedWrites()
	if ok {
		return confirmed, nil
	}
	return a.unconfirmedWrites()
}

// attributeWrites reads the attribute whose unit is known from its name or the drive's family.
func (a *assessment) attributeWrites() (reading, error) {
	candidates := append([]namedUnit{{a.layout.sectors, sectors}}, hostWrites...)
	written, ok := a.data(candidates, "the host's writes")
	if !ok {
		return reading{}, errNoWrites
	}
	return written, a.checkWrites(written)
}

// data reads the first of the counters that the drive has, as bytes.
func (a *assessment) data(candidates []namedUnit, meaning string) (reading, bool) {
	if a.faults.has(namedWrites) {
		return reading{}, false
	}
	for _, named := range candidates {
		c, ok := findCount(a.report, named.key)
		if ok {
			return fromRaw(c.Attribute, c.n*named.unit.bytes, meaning+", in "+named.unit.name), true
		}
	}
	return reading{}, false
}

func (a *assessment) sectorSize() float64 { return cmp.Or(a.report.SectorSize, sectors.bytes) }

func (a *assessment) loggedWrites() reading {
	meaning := fmt.Sprintf("the host's writes, in sectors of %.0f B", a.sectorSize())
	written := fromLog(a.report, "Logical Sectors Written", *a.report.Log.Written, meaning)
	written.n *= a.sectorSize()
	return written
}

// writeCounters returns the attributes at the numbers where makers count the host's writes, in whatever unit.
func (a *assessment) writeCounters() (found []counter) {
	for _, attr := range a.report.Attributes {
		n, ok := attr.Count()
		if ok && n > 0 && (attr.ID == 241 || attr.ID == 246 || attr.ID == 225 || attr.ID == 175) {
			found = append(found, counter{attr, n})
		}
	}
	return found
}

// confirmedWrites looks for an attribute that, in one of the usual units, is the log's count to the last step.
// That proves the unit, and shows whether the log has wrapped. Chance gives such a match once in a thousand at most.
func (a *assessment) confirmedWrites() (reading, bool) {
	const drift = 64 << 20 // the host may write between smartctl's two commands
	logged := a.loggedWrites()
	period := wrapSectors * a.sectorSize()
	for _, c := range a.writeCounters() {
		for _, u := range []unit{sectors, oneMiB, of16MiB, of32MiB, oneGiB} {
			counted := fromRaw(c.Attribute, c.n*u.bytes, "the host's writes, in "+u.name+", as the log confirms")
			gap := counted.n - logged.n
			wraps := math.Round(gap / period)
			switch {
			case math.Abs(math.Remainder(gap, period)) > u.bytes+min(drift, logged.n/100):
			case wraps == 0 && a.checkLoggedWrites(logged) == nil:
				logged.from = append(logged.from, counted.from...)
				return logged, true
			case wraps > 0 && logged.n > drift && logged.n < period && a.checkWrites(counted) == nil:
				logged.from[0].Meaning = "the same count, wrapped at 32 bits"
				counted.from = append(counted.from, logged.from...)
				return counted, true
			}
		}
	}
	return reading{}, false
}

// unconfirmedWrites decides between a log and attributes that do not bear each other out.
func (a *assessment) unconfirmedWrites() (reading, error) {
	logged := a.loggedWrites()
	logErr := a.checkLoggedWrites(logged)
	counted, attrErr := a.attributeWrites()
	mayHaveWrapped := *a.report.Log.Written < wrapSectors
	switch {
	case a.faults.has(loggedWrites):
		return counted, attrErr
	case logErr != nil && attrErr != nil:
		return reading{}, logErr
	case logErr != nil:
		a.warn("%v, so it was left out", logErr)
		return counted, nil
	case attrErr == nil:
		return a.reconcile(logged, counted)
	case mayHaveWrapped && a.mayExceed(logged):
		return reading{}, fmt.Errorf("%v gives %s, but many drives wrap it at 32 bits, and no attribute bears it out", logged, units.Bytes(logged.n))
	case mayHaveWrapped:
		a.warn("no attribute confirms %v, which some drives wrap at %s", logged, units.Bytes(wrapSectors*a.sectorSize()))
	}
	return logged, nil
}

// mayExceed reports whether attribute 241 tells of more than the log, in any unit in which it can be true.
func (a *assessment) mayExceed(logged reading) bool {
	for _, c := range a.writeCounters() {
		for _, u := range []unit{sectors, of32MiB, oneGiB} {
			counted := fromRaw(c.Attribute, c.n*u.bytes, "")
			if c.ID == 241 && math.Abs(counted.n-logged.n) < logged.n/20 {
				return false
			}
			if c.ID == 241 && counted.n > wrapSectors*a.sectorSize() && a.checkWrites(counted) == nil {
				return true
			}
		}
	}
	return false
}

// reconcile takes the larger of two counts that are near each other.
func (a *assessment) reconcile(logged, counted reading) (reading, error) {
	conflict := fmt.Errorf("%v gives %s, but %v gives %s", logged, units.Bytes(logged.n), counted, units.Bytes(counted.n))
	larger, smaller := logged, counted
	if counted.n > logged.n {
		larger, smaller = counted, logged
	}
	if larger.n > 1.5*smaller.n {
		return reading{}, conflict
	}
	if larger.n > 1.05*smaller.n {
		a.warn("%v; the larger was taken", conflict)
	}
	return larger, nil
}

// checkLoggedWrites also holds the sectors against the commands, each of which carries 1 to 65,536.
// Drives that give the same number for both count something else.
func (a *assessment) checkLoggedWrites(logged reading) error {
	written, commands := *a.report.Log.Written, a.report.Log.WriteCommands
	if commands != nil && *commands > 0 && (written <= *commands || written > *commands*65536) {
		return fmt.Errorf("%v is %.0f, which cannot be so after %.0f write commands", logged, written, *commands)
	}
	return a.checkWrites(logged)
}

// checkWrites refuses an amount that the link could not have carried, or the flash have borne.
func (a *assessment) checkWrites(written reading) error {
	link := sataBytesPerSecond
	if a.report.Log.Name == smartctl.NVMeHealth {
		link = nvmeBytesPerSecond
	}
	hours, share := maxHours, 1.0
	if a.PowerOnHours != nil {
		hours = *a.PowerOnHours + 1
	}
	if a.PercentUsed != nil {
		share = (*a.PercentUsed + 1) / 100
	}
	switch {
	case written.n > link*3600*hours:
		return fmt.Errorf("%v gives %s, more than the link could carry in the time", written, units.Bytes(written.n))
	case a.Capacity > 0 && written.n > maxCycles*share*a.Capacity:
		return fmt.Errorf("%v gives %s, more than any flash takes with so little wear", written, units.Bytes(written.n))
	case written.n == 0 && a.PercentUsed != nil && *a.PercentUsed > 1:
		return fmt.Errorf("%v is 0, although the drive is worn", written)
	}
	return nil
}
