package ata

import (
	"encoding/binary"
	"maps"
	"math"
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

// normalise scales a value from 100 down to 1 as used reaches all.
func normalise(used, all uint64) uint8 { return uint8(100 - min(99, 100*used/max(all, 1))) }

func hours(t time.Duration) uint64 { return uint64(t / time.Hour) }

func (r *reading) sparesLeft() uint8 {
	if r.ReadOnly {
		return 1
	}
	return normalise(uint64(r.Replaced), uint64(r.Replaced+r.Spares))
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
		total += uint64(n)
		most = max(most, uint64(n))
	}
	return total, total / uint64(max(len(r.EraseCounts), 1)), most
}

// lifeUsed is the mean erase count as a percentage of the rating. It goes on beyond 100.
func (r *reading) lifeUsed() uint64 {
	_, mean, _ := r.erases()
	return 100 * mean / uint64(max(r.RatedCycles, 1))
}

// lifeLeft falls from 100 to 0.
func (r *reading) lifeLeft() uint8 { return uint8(100 - min(100, r.lifeUsed())) }

// saturated returns a count that stops at the most that a word holds.
func saturated(n int) uint16 { return uint16(min(n, math.MaxUint16)) }

// packWords packs a raw value from its words, lowest first.
func packWords(words ...uint16) (raw uint64) {
	for i, word := range words {
		raw |= uint64(word) << (16 * i)
	}
	return raw
}

// temperatures is the present, the lowest and the highest temperature, which are all the same.
func (r *reading) temperatures() uint64 {
	celsius := uint16(uint8(r.Celsius))
	return packWords(celsius, celsius, celsius)
}

// sources give an attribute's normalised and raw values. No maker publishes how it normalises; these
// scales meet the real units' reports.
var sources = map[string]func(r *reading) (value uint8, raw uint64){
	"none":         func(*reading) (uint8, uint64) { return 100, 0 },
	"all-ones":     func(*reading) (uint8, uint64) { return 100, 0xffffff },
	"hours":        func(r *reading) (uint8, uint64) { return normalise(hours(r.PoweredTime), 40000), hours(r.PoweredTime) },
	"loaded-hours": func(r *reading) (uint8, uint64) { return normalise(hours(r.life.Loaded), 40000), hours(r.life.Loaded) },
	"power-cycles": func(r *reading) (uint8, uint64) { return 100, r.PowerCycles },
	"unsafe-stops": func(r *reading) (uint8, uint64) { return 100, r.UnsafeStops },
	"spin-ups":     func(r *reading) (uint8, uint64) { return 100, r.life.SpinUps },
	"spin-up-ms":   func(r *reading) (uint8, uint64) { return 100, uint64(r.SpinUp / time.Millisecond) },
	"spin-up-s":    func(r *reading) (uint8, uint64) { return 100, uint64(r.SpinUp / time.Second) },
	"load-cycles":  func(r *reading) (uint8, uint64) { return normalise(r.life.LoadCycles, 1e6), r.life.LoadCycles },
	"retries":      func(r *reading) (uint8, uint64) { return 100, r.life.Retries },
	"reallocated":  func(r *reading) (uint8, uint64) { return r.sparesLeft(), uint64(r.Replaced) },
	"pending":      func(r *reading) (uint8, uint64) { return 100, uint64(r.Pending) },
	"offline-lost": func(r *reading) (uint8, uint64) { return 100, r.OfflineLost },
	"crc":          func(r *reading) (uint8, uint64) { return 100, r.CRCErrors },
	"crc-200":      func(r *reading) (uint8, uint64) { return 200, r.CRCErrors },
	"celsius":      func(r *reading) (uint8, uint64) { return 100, r.temperatures() },

	"celsius-value":       func(r *reading) (uint8, uint64) { return uint8(max(r.Celsius, 1)), r.temperatures() },
	"reallocated-logical": func(r *reading) (uint8, uint64) { return r.lastSparesLeft(), r.logical(r.Replaced) },
	"reallocation-events": func(r *reading) (uint8, uint64) { return 100, uint64(r.Replaced) },
	"pending-logical":     func(r *reading) (uint8, uint64) { return 100, r.logical(r.Pending) },
	"bad-blocks": func(r *reading) (uint8, uint64) {
		return r.sparesLeft(), packWords(0, saturated(r.FactoryBad+r.Replaced), saturated(r.Replaced))
	},
	"erase-counts": func(r *reading) (uint8, uint64) {
		_, mean, most := r.erases()
		thirdBytes := binary.LittleEndian.Uint16([]byte{byteOf(mean, 2), byteOf(most, 2)}) // each count has 24 bits
		return normalise(mean, uint64(r.RatedCycles)), packWords(uint16(mean), uint16(most), thirdBytes)
	},
	"spare-blocks": func(r *reading) (uint8, uint64) {
		initial := r.Spares + r.Replaced
		chips := max(r.Chips, 1)
		raw := packWords(saturated(initial/chips), saturated(r.Spares/chips), saturated(initial), saturated(r.Spares))
		return r.sparesLeft(), raw
	},
	"total-erases": func(r *reading) (uint8, uint64) {
		total, _, _ := r.erases()
		return r.lifeLeft(), total
	},
	"mean-erases": func(r *reading) (uint8, uint64) {
		_, mean, _ := r.erases()
		return max(r.lifeLeft(), 1), mean
	},
	"ecc-errors": func(r *reading) (uint8, uint64) {
		return 100, min(r.life.CorrectedBits+r.life.Uncorrectable, math.MaxUint32)
	},
	"ecc-corrected": func(r *reading) (uint8, uint64) { return 100, min(r.life.CorrectedBits, math.MaxUint32) },
	"flash-reads":   func(r *reading) (uint8, uint64) { return 100, r.life.Reads },
	"lbas-written":  func(r *reading) (uint8, uint64) { return 100, r.SectorsWritten },
	"uncorrectable": func(r *reading) (uint8, uint64) { return 100, r.Reported },
	"celsius-below-100": func(r *reading) (uint8, uint64) {
		return uint8(min(max(100-r.Celsius, 1), 100)), uint64(uint8(r.Celsius))
	},
}

// Sources lists what an attribute can report.
func Sources() []string { return slices.Sorted(maps.Keys(sources)) }
