package endure

import (
	"github.com/ssdsim/ssdsim/ftl"
	"github.com/ssdsim/ssdsim/internal/base/detmath"
	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

// JESD218's client class: after a year without power, at most one unreadable sector in 10^15 bits.
const (
	retentionYears = 1
	maxUBER        = 1e-15
)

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

// retention returns the mean raw and uncorrectable bit error rates that the chip's blocks would have
// after the retention time. Read retries are left as a margin.
func retention(d *drive.Drive, celsius float64) (raw, uncorrectable float64) {
	var blocks float64
	for b := range nand.Block(d.Flash.Geometry().Blocks) {
		if d.Flash.Erases(b) == 0 {
			continue // bad from the factory, or a spare that has never held anything
		}
		rate := d.Flash.StoredErrorRate(b, retentionYears, celsius)
		raw += rate
		uncorrectable += sectorFailure(&d.Profile.FTL, rate)
		blocks++
	}
	return raw / blocks, uncorrectable / blocks / (8 * media.SectorSize)
}
