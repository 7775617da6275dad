package nand

import (
	"github.com/ssdsim/ssdsim/internal/base/detmath"
	"github.com/ssdsim/ssdsim/internal/input/units"
	"github.com/ssdsim/ssdsim/media"
)

// Faults describes how the cells err and wear. With only RatedCycles set they are perfect.
//
// The four error rates add up to the raw bit error rate of a median block. The three that grow are
// given at the rated cycles.
type Faults struct {
	RatedCycles    int
	SLCRatedCycles int     // of a block that is used only as pseudo-SLC; 0 is RatedCycles
	FactoryBad     float64 // the share of blocks that are marked bad

	BaseErrors      float64
	WearErrors      float64
	RetentionErrors float64 // after a year at 30 C
	DisturbErrors   float64 // after 100,000 reads of the block
	Temperature     float64 // degrees Celsius
	Activation      float64 // eV, for the effect of temperature on retention
	Spread          float64 // the deviation of the logarithm of a block's endurance

	FailureRate float64 // the chance that a block fails in any one cycle, however young
	FailureAge  float64 // the multiple of RatedCycles at which a median block fails; 0 is never
}

// The exponents of the error model. They are assumed: see docs/endurance-method.md.
const (
	wearExponent          = 2.16
	retentionWearExponent = 1.8
	retentionExponent     = 0.8
	disturbWearExponent   = 1.07
	disturbExponent       = 1.45
	freshWear             = 0.02 // new cells also leak and are disturbed
	year                  = units.Year
)

// ErrorRate returns the raw bit error rate of a median block after so many cycles, with data that has
// been kept for so many years at Temperature, and so many reads since its erase.
func (f *Faults) ErrorRate(cycles, years, reads float64) float64 {
	return f.errorRate(cycles, float64(years*f.ageing()), reads)
}

// errorRate is ErrorRate for years at 30 C.
func (f *Faults) errorRate(cycles, years, reads float64) float64 {
	wear := cycles / float64(f.RatedCycles)
	worn := detmath.Log(wear + freshWear)
	leak := detmath.Exp(float64(retentionWearExponent*worn)) * detmath.Pow(years, retentionExponent)
	disturb := detmath.Exp(float64(disturbWearExponent*worn)) * detmath.Pow(reads/1e5, disturbExponent)
	rate := f.BaseErrors + float64(f.WearErrors*detmath.Pow(wear, wearExponent)) +
		float64(f.RetentionErrors*leak) + float64(f.DisturbErrors*disturb)
	return min(rate, garbledRate)
}

// ageing is how much faster data ages at Temperature than at 30 C, by the Arrhenius law.
func (f *Faults) ageing() float64 {
	const boltzmann, zero = 8.617333e-5, 273.15
	return detmath.Exp(float64(f.Activation / boltzmann * (1/(zero+30) - 1/(zero+f.Temperature))))
}

// wearOf returns a block's cycles as a median block would feel them. A block's strength follows from
// the seed, so it needs no storing.
func (c *Chip) wearOf(address Block) float64 {
	b := &c.blocks[address]
	if b.weakness == 0 {
		r := detmath.NewRand(c.cfg.Seed, "strength").Fork(uint64(address))
		b.weakness = float32(detmath.Exp(float64(c.cfg.Spread * r.Normal())))
	}
	return float64(float64(b.erases) * float64(b.weakness))
}

// refreshRate works out a block's error rate, which then serves until its age or reads grow by a sixteenth.
func (c *Chip) refreshRate(address Block, now media.Time) {
	b := &c.blocks[address]
	age := max(now-b.written, 0)
	wear := c.wearOf(address)
	if b.isSLC {
		wear = float64(wear * c.SLCWear()) // its wider margins hide that much of it
	}
	b.rate = float32(c.cfg.errorRate(wear, float64(c.yearsOf(address, age)*c.ageing), float64(b.reads)))
	b.rateUntil = now + age/16 + media.Time(60e9/c.acceleration.Pace)
	b.rateReads = b.reads + b.reads/16 + 1024
}

// drawFlips places errors among n bits as a Poisson process that runs on from one read to the next.
func (c *Chip) drawFlips(flips []uint32, rate float64, n int) []uint32 {
	for at := 0; at < n; at++ {
		gap := c.nextError / rate
		if gap >= float64(n-at) {
			c.nextError = max(c.nextError-float64(rate*float64(n-at)), 0x1p-60)
			break
		}
		at += int(gap)
		flips = append(flips, uint32(at))
		if c.acceleration.Sampled {
			c.nextError = c.random.CoarseExponential()
		} else {
			c.nextError = c.random.Exponential()
		}
	}
	return flips
}

// drawFailure decides, at an erase, whether the block fails in this cycle: at once or at some page.
func (c *Chip) drawFailure(address Block, cycles uint32) {
	b := &c.blocks[address]
	wornOut := c.cfg.FailureAge > 0 && c.wearOf(address) >= c.cfg.FailureAge*float64(c.cfg.RatedCycles)
	if b.failsAt == never && !wornOut && c.random.Float() >= c.cfg.FailureRate*float64(cycles) {
		return
	}
	page := c.random.Below(uint64(2 * c.cfg.PagesPerBlock))
	if page < uint64(c.cfg.PagesPerBlock) {
		b.failsAt = uint16(page)
	} else {
		b.failed = true
	}
}

func (c *Chip) markFactoryBad() {
	r := detmath.NewRand(c.cfg.Seed, "factory")
	for left := min(int(c.cfg.FactoryBad*float64(len(c.blocks))), len(c.blocks)/2); left > 0; {
		b := &c.blocks[1+r.Below(uint64(len(c.blocks)-1))]
		if !b.factoryBad {
			b.factoryBad = true
			b.marked = true
			b.failed = true
			left--
		}
	}
}
