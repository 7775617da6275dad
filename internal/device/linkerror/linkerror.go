// Package linkerror chooses the transfers that fail their CRC, on either bus.
package linkerror

import "github.com/ssdsim/ssdsim/internal/base/detmath"

// Picker makes that choice. The zero value is a clean link.
type Picker struct {
	next   int
	rate   float64
	random detmath.Rand
}

// New returns a Picker that damages the next transfers, and after those that share of them.
func New(next int, rate float64, seed uint64) Picker {
	return Picker{next, rate, detmath.NewRand(seed, "link")}
}

// Armed reports whether any transfer can still be damaged.
func (p *Picker) Armed() bool { return p.next > 0 || p.rate > 0 }

// Pick counts one transfer, and reports whether it is damaged.
func (p *Picker) Pick() bool {
	if p.next > 0 {
		p.next--
		return true
	}
	return p.random.Float() < p.rate
}
