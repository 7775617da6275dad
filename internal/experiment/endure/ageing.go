package endure

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"github.com/ssdsim/ssdsim/ftl"
	"github.com/ssdsim/ssdsim/internal/base/detmath"
	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/internal/input/units"
	"github.com/ssdsim/ssdsim/media"
)

// Criterion is what a drive must still do without power.
type Criterion struct {
	Class string     // "client", "enterprise", or "" for a time of the user's
	Time  media.Time // 0 is a year
}

// JESD218's classes.
const (
	client         = "client"
	enterprise     = "enterprise"
	clientUBER     = 1e-15
	enterpriseUBER = 1e-16
)

// ParseCriterion reads a class or a time.
func ParseCriterion(text string) (Criterion, error) {
	switch class := strings.ToLower(strings.TrimSpace(text)); class {
	case client:
		return Criterion{Class: class, Time: units.Year}, nil
	case enterprise:
		return Criterion{Class: class, Time: units.Year / 4}, nil
	}
	t, err := units.ParseTime(text)
	if err != nil || t < units.Day/24 || float64(t) > horizon {
		return Criterion{}, fmt.Errorf("%q is not client, enterprise, or a time from 1h to 100y such as 90d", text)
	}
	return Criterion{Time: t}, nil
}

// String gives the text that ParseCriterion reads.
func (c Criterion) String() string {
	if c.Class != "" || c.Time == 0 {
		return c.Class
	}
	return fmt.Sprintf("%gd", c.days())
}

// Celsius is where a drive spends its time without power, unless the user says otherwise.
func (c Criterion) Celsius(p *profile.Profile) float64 {
	switch c.Class {
	case client:
		return 30
	case enterprise:
		return 40
	}
	return p.NAND.Temperature - 10
}

func (c Criterion) days() float64 { return float64(cmp.Or(c.Time, units.Year)) / float64(units.Day) }

// maxUBER is the most unreadable sectors for each bit.
func (c Criterion) maxUBER() float64 {
	if c.Class == enterprise {
		return enterpriseUBER
	}
	return clientUBER
}

// sectorFailure returns the chance that a codeword has more wrong symbols than its code corrects.
func sectorFailure(cfg *ftl.Config, bitErrorRate float64) float64 {
	if bitErrorRate <= 0 {
		return 0
	}
	bits := 8 * (cfg.Code.DataLen() + cfg.Code.ParityLen())
	symbols := bits
	if cfg.SymbolBits > 1 {
		symbols = cfg.Code.DataLen() + 2*cfg.Strength
	}
	logClean := float64(float64(bits) / float64(symbols) * detmath.Log(1-bitErrorRate)) // of one symbol
	odds := detmath.Exp(-logClean) - 1

	// The number of wrong symbols is binomial. Of the two sums, the smaller is the more precise.
	term := detmath.Exp(float64(float64(symbols) * logClean)) // the chance of exactly k
	var head, tail float64                                    // the chances of a number that the code corrects, and of a larger one
	for k := 0; k <= min(cfg.Strength+40, symbols); k++ {
		if k <= cfg.Strength {
			head += term
		} else {
			tail += term
		}
		term = float64(term * odds * float64(symbols-k) / float64(k+1))
	}
	if head < 0.5 {
		return 1 - head
	}
	return tail
}

// errorRates is those of data that has been stored.
type errorRates struct{ raw, uncorrectable float64 }

// stored returns the rates of blocks with so many cycles after the criterion's time. Like JESD218 it speaks of all such
// drives, so it is the mean over the strengths that a block may have. Read retries are left as a margin.
func (s *Study) stored(p *profile.Profile, cycles float64) errorRates {
	const step, leastZ, mostZ = 0.5, -4.0, 8.0
	faults := p.NAND.Faults
	faults.Temperature = s.StorageTemperature
	var mean errorRates
	for z := leastZ; z <= mostZ; z += step {
		weight := float64(step * detmath.Exp(-z*z/2) / math.Sqrt(2*math.Pi))
		rate := faults.ErrorRate(float64(cycles*detmath.Exp(float64(faults.Spread*z))), s.Retention.days()/daysPerYear, 0)
		mean.raw += float64(weight * rate)
		mean.uncorrectable += float64(weight * sectorFailure(&p.FTL, rate) / (8 * media.SectorSize))
	}
	return mean
}

// lossChance returns the chance that a read of a sector fails with all its retries, in use. It is for blocks with so many cycles
// and data of an age. The weakest decide it, so it is the mean over the blocks that a usual drive of this size has.
func lossChance(p *profile.Profile, cycles, years float64) float64 {
	const negligible = 1e-24
	blocks := float64(p.NAND.Blocks)
	var sum float64
	for rank := 1.0; rank < blocks/4; rank *= 2 { // each stands for those up to the next
		z := normalQuantile((float64(1.5*rank) - 0.8) / blocks)
		rate := p.NAND.ErrorRate(float64(cycles*detmath.Exp(float64(p.NAND.Spread*z))), years, 0)
		chance := 1.0
		for retry := 0; retry <= p.FTL.Retries && chance > negligible; retry++ {
			chance *= sectorFailure(&p.FTL, math.Ldexp(rate, -retry))
		}
		if chance <= negligible {
			break
		}
		sum += float64(rank * chance)
	}
	return sum / blocks
}

// normalQuantile returns the z that a share of at most a half lies above, to three places (Abramowitz and Stegun, 26.2.22).
func normalQuantile(share float64) float64 {
	t := math.Sqrt(-2 * detmath.Log(share))
	return t - (2.30753+float64(0.27061*t))/(1+float64(0.99229*t)+float64(0.04481*t*t))
}

// longestStay returns the most years for which fading data lies where it is. The patrol then moves it.
func longestStay(p *profile.Profile) float64 {
	if p.FTL.Patrol == 0 || p.FTL.ScrubAt == 0 || p.Custom.Firmware != nil {
		return math.Inf(1)
	}
	return float64(p.FTL.Patrol) / float64(units.Year)
}
