package ata

import "github.com/ssdsim/ssdsim/media"

// Health is what the firmware knows of its medium.
type Health struct {
	Celsius  int
	ReadOnly bool
	SpinUp   media.Time

	Spares, Replaced    int // blocks or physical sectors: still unused, and used since the factory
	FactoryBad, Pending int
	Chips, RatedCycles  int
	EraseCounts         []uint32

	Work
}

// Work is the part of Health that only counts up.
type Work struct {
	Reads, CorrectedBits, Uncorrectable, Retries uint64
	LoadCycles, SpinUps                          uint64
	Spinning, Loaded                             media.Time
}

// addGrowth adds what has been counted between two readings.
func (w *Work) addGrowth(before, after *Work) {
	w.Reads += after.Reads - before.Reads
	w.CorrectedBits += after.CorrectedBits - before.CorrectedBits
	w.Uncorrectable += after.Uncorrectable - before.Uncorrectable
	w.Retries += after.Retries - before.Retries
	w.LoadCycles += after.LoadCycles - before.LoadCycles
	w.SpinUps += after.SpinUps - before.SpinUps
	w.Spinning += after.Spinning - before.Spinning
	w.Loaded += after.Loaded - before.Loaded
}

// Sensors reads the Health at a time.
type Sensors func(now media.Time) Health
