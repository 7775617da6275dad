package nand

import (
	"github.com/ssdsim/ssdsim/media"
)

// Acceleration lets a short run stand for a long one.
type Acceleration struct {
	// Cycles is how many times over the workload is taken to run.
	Cycles uint32
	// Pace is the real time that passes for each unit of simulated time.
	Pace float64
	// Young is the simulated age beyond which data counts as static. It would have sat through all the
	// repeats of the workload, and so ages Cycles times as fast.
	Young media.Time
}

// Accelerate sets how data ages from now on. Wear is accelerated by [Chip.EraseTimes].
func (c *Chip) Accelerate(a Acceleration) { c.acceleration = a }

// years returns the real age of data of a simulated age.
func (a *Acceleration) years(age media.Time) float64 {
	static := float64(float64(a.Cycles-1) * float64(max(age-a.Young, 0)))
	return float64((float64(age) + static) * a.Pace / float64(year))
}

// StoredErrorRate returns the raw bit error rate that a block would have if it were written now and
// then kept for so many years at a temperature. It is for reports: firmware cannot know it.
func (c *Chip) StoredErrorRate(b Block, years, celsius float64) float64 {
	f := c.cfg.Faults
	f.Temperature = celsius
	return f.ErrorRate(c.wearOf(b), years, 0)
}
