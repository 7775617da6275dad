package ata

import (
	"encoding/binary"
	"math"

	"github.com/ssdsim/ssdsim/media"
)

// The pages of the device statistics log.
const (
	statisticsList = iota
	statisticsGeneral
	statisticsFreeFall
	statisticsRotatingMedia
	statisticsErrors
	statisticsTemperature
	statisticsTransport
	statisticsSolidState
	statisticsPages
)

// The flags of an entry, and the bits that are left for its value.
const (
	statisticSupported  = 1 << 63
	statisticValid      = 1 << 62
	statisticNormalised = 1 << 61
	statisticValue      = 1<<48 - 1
)

// statisticsPage has each value under the number of its 64-bit entry. It is nil if the drive lacks the page.
type statisticsPage map[int]uint64

// statisticsOf returns the pages that suit the medium. The temperature never changes, so all its averages are one.
func statisticsOf(r *reading) [statisticsPages]statisticsPage {
	celsius := uint64(uint8(r.Celsius))
	mean := celsius | statisticNormalised
	pages := [statisticsPages]statisticsPage{
		statisticsList: {},
		statisticsGeneral: {
			1: r.PowerCycles, 2: hours(r.PoweredTime),
			3: r.SectorsWritten, 4: r.WriteCommands, 5: r.SectorsRead, 6: r.ReadCommands,
		},
		statisticsErrors: {1: r.Reported, 2: r.Interrupted},
		statisticsTemperature: {
			1: celsius, 2: mean, 3: mean, 4: celsius, 5: celsius, 6: mean, 7: mean, 8: mean, 9: mean,
			10: 0, 11: hottest, 12: 0, 13: coldest,
		},
		statisticsTransport: {1: r.HardResets, 3: r.CRCErrors},
	}
	if r.RatedCycles > 0 { // only flash has a rating
		pages[statisticsSolidState] = statisticsPage{1: min(r.lifeUsed(), math.MaxUint8) | statisticNormalised}
		return pages
	}
	pages[statisticsFreeFall] = statisticsPage{2: 0}
	pages[statisticsRotatingMedia] = statisticsPage{
		1: hours(r.life.Spinning), 2: hours(r.life.Loaded), 3: r.life.LoadCycles,
		4: r.logical(r.Replaced), 5: r.life.Retries, 6: 0,
	}
	return pages
}

// statistics fills the device statistics log with the pages that fit.
func statistics(log []byte, r *reading) {
	const pageCountAt, pageListAt = 8, 9 // in the list
	for number, entries := range statisticsOf(r) {
		if entries == nil || number >= len(log)/media.SectorSize {
			continue
		}
		log[pageListAt+log[pageCountAt]] = uint8(number)
		log[pageCountAt]++
		page := log[number*media.SectorSize:]
		page[0] = 1 // the revision
		if number == statisticsGeneral {
			page[0] = 2
		}
		page[2] = uint8(number)
		for i, value := range entries {
			binary.LittleEndian.PutUint64(page[8*i:], value&(statisticNormalised|statisticValue)|statisticSupported|statisticValid)
		}
	}
}
