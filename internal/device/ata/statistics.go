package ata

import (
	"encoding/binary"

	"github.com/ssdsim/ssdsim/media"
)

// statistics fills the device statistics log. The temperature never changes, so all its averages are one.
func statistics(log []byte, r *reading) {
	const supported, valid, normalised = 1 << 63, 1 << 62, 1 << 61
	const valueMask = 1<<48 - 1
	const general, freeFall, rotatingMedia, generalErrors, temperature, transport = 1, 2, 3, 4, 5, 6
	celsius := uint64(uint8(r.Celsius))
	mean := celsius | normalised
	pages := []map[int]uint64{ // each by the number of its 64-bit entry
		general: {
			1: r.PowerCycles, 2: hours(r.PoweredTime),
			3: r.SectorsWritten, 4: r.WriteCommands, 5: r.SectorsRead, 6: r.ReadCommands,
		},
		freeFall: {2: 0},
		rotatingMedia: {
			1: hours(r.life.Spinning), 2: hours(r.life.Loaded), 3: r.life.LoadCycles,
			4: r.logical(r.Replaced), 5: r.life.Retries, 6: 0,
		},
		generalErrors: {1: r.Reported, 2: r.Interrupted},
		temperature: {
			1: celsius, 2: mean, 3: mean, 4: celsius, 5: celsius, 6: mean, 7: mean, 8: mean, 9: mean,
			10: 0, 11: hottest, 12: 0, 13: coldest,
		},
		transport: {1: r.HardResets, 3: r.CRCErrors},
	}
	pages = pages[:min(len(pages), len(log)/media.SectorSize)]
	const pageCountAt, pageListAt = 8, 9 // in page 0
	log[pageCountAt] = uint8(len(pages))
	for number, entries := range pages {
		log[pageListAt+number] = uint8(number)
		page := log[number*media.SectorSize:]
		page[0] = 1 // the revision
		if number == general {
			page[0] = 2
		}
		page[2] = uint8(number)
		for i, value := range entries {
			binary.LittleEndian.PutUint64(page[8*i:], value&(normalised|valueMask)|supported|valid)
		}
	}
}
