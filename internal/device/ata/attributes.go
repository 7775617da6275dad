package ata

import (
	"maps"
	"slices"
	"time"
)

// reading is what an attribute can be made from.
type reading struct {
	Health
	*lifetime
	life Work // the lifetime's

	logicalPerPhysical uint64 // sectors
}

// worn scales a value from 100 down to 1 as used reaches all.
func worn(used, all uint64) uint8 { return uint8(100 - min(99, 100*used/max(all, 1))) }

func hours(t time.Duration) uint64 { return uint64(t / time.Hour) }

func (r *reading) sparesLeft() uint8 {
	if r.ReadOnly {
		return 1
	}
	return worn(uint64(r.Replaced), uint64(r.Replaced+r.Spares))
}

// lastSparesLeft stays at 100 until a tenth of the spares is left, and then falls to 1. It is fitted to
// three Toshiba MQ01ABDs, which report 100, 57 and 1 with 298, 113 and none of 2047 spares left.
func (r *reading) lastSparesLeft() uint8 {
	if r.Replaced == 0 {
		return 100
	}
	all := r.Spares + r.Replaced
	value := (1024*r.Spares + all - 1) / all
	return uint8(min(max(value, 1), 100))
}

// logical converts a count of physical sectors.
func (r *reading) logical(physical int) uint64 { return uint64(physical) * r.logicalPerPhysical }

func (r *reading) erases() (total, mean, most uint64) {
	for _, n := range r.EraseCounts {
		total, most = total+uint64(n), max(most, uint64(n))
	}
	return total, total / uint64(max(len(r.EraseCounts), 1)), most
}

func word(n int) uint64 { return uint64(min(n, 0xffff)) }

// sources give an attribute's normalised and raw values. No maker publishes how it normalises; these
// scales meet the real units' reports.
var sources = map[string]func(r *reading) (value uint8, raw uint64){
	"none":         func(*reading) (uint8, uint64) { return 100, 0 },
	"all-ones":     func(*reading) (uint8, uint64) { return 100, 0xffffff },
	"hours":        func(r *reading) (uint8, uint64) { return worn(hours(r.PoweredTime), 40000), hours(r.PoweredTime) },
	"loaded-hours": func(r *reading) (uint8, uint64) { return worn(hours(r.life.Loaded), 40000), hours(r.life.Loaded) },
	"power-cycles": func(r *reading) (uint8, uint64) { return 100, r.PowerCycles },
	"unsafe-stops": func(r *reading) (uint8, uint64) { return 100, r.UnsafeStops },
	"spin-ups":     func(r *reading) (uint8, uint64) { return 100, r.life.SpinUps },
	"spin-up-ms":   func(r *reading) (uint8, uint64) { return 100, uint64(r.SpinUp / time.Millisecond) },
	"spin-up-s":    func(r *reading) (uint8, uint64) { return 100, uint64(r.SpinUp / time.Second) },
	"load-cycles":  func(r *reading) (uint8, uint64) { return worn(r.life.LoadCycles, 1e6), r.life.LoadCycles },
	"retries":      func(r *reading) (uint8, uint64) { return 100, r.life.Retries },
	"reallocated":  func(r *reading) (uint8, uint64) { return r.sparesLeft(), uint64(r.Replaced) },
	"pending":      func(r *reading) (uint8, uint64) { return 100, uint64(r.Pending) },
	"offline-lost": func(r *reading) (uint8, uint64) { return 100, r.OfflineLost },
	"crc":          func(r *reading) (uint8, uint64) { return 100, r.CRCErrors },
	"crc-200":      func(r *reading) (uint8, uint64) { return 200, r.CRCErrors },
	"celsius":      func(r *reading) (uint8, uint64) { return 100, uint64(uint8(r.Celsius)) * (1 + 1<<16 + 1<<32) },
	"celsius-value": func(r *reading) (uint8, uint64) {
		return uint8(max(r.Celsius, 1)), uint64(uint8(r.Celsius)) * (1 + 1<<16 + 1<<32)
	},
	"reallocated-logical": func(r *reading) (uint8, uint64) { return r.lastSparesLeft(), r.logical(r.Replaced) },
	"reallocation-events": func(r *reading) (uint8, uint64) { return 100, uint64(r.Replaced) },
	"pending-logical":     func(r *reading) (uint8, uint64) { return 100, r.logical(r.Pending) },
	"bad-blocks": func(r *reading) (uint8, uint64) {
		return r.sparesLeft(), word(r.FactoryBad+r.Replaced)<<16 | word(r.Replaced)<<32
	},
	"erase-counts": func(r *reading) (uint8, uint64) {
		_, mean, most := r.erases()
		return worn(mean, uint64(r.RatedCycles)), mean&0xffff | most&0xffff<<16 | mean>>16&0xff<<32 | most>>16&0xff<<40
	},
	"spare-blocks": func(r *reading) (uint8, uint64) {
		initial, chips := r.Spares+r.Replaced, max(r.Chips, 1)
		return r.sparesLeft(), word(initial/chips) | word(r.Spares/chips)<<16 | word(initial)<<32 | word(r.Spares)<<48
	},
	"total-erases": func(r *reading) (uint8, uint64) {
		total, mean, _ := r.erases()
		return uint8(100 - min(100, 100*mean/uint64(max(r.RatedCycles, 1)))), total // the life left, down to 0
	},
	"ecc-errors":    func(r *reading) (uint8, uint64) { return 100, min(r.life.CorrectedBits+r.life.Uncorrectable, 1<<32-1) },
	"ecc-corrected": func(r *reading) (uint8, uint64) { return 100, min(r.life.CorrectedBits, 1<<32-1) },
	"flash-reads":   func(r *reading) (uint8, uint64) { return 100, r.life.Reads },
}

// Sources lists what an attribute can report.
func Sources() []string { return slices.Sorted(maps.Keys(sources)) }
