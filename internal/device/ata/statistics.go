package ata

import (
	"encoding/binary"

	"github.com/ssdsim/ssdsim/media"
)

// statistics fills the device statistics log. The temperature never changes, so all its averages are one.
func statistics(log []byte, r *reading) {
	const supported, valid, normalised = 1 << 63, 1 << 62, 1 << 61
	celsius := uint64(uint8(r.Celsius))
	mean := celsius | normalised
	pages := []map[int]uint64{
		1: {1: r.PowerCycles, 2: hours(r.PoweredTime), 3: r.SectorsWritten, 4: r.WriteCommands, 5: r.SectorsRead, 6: r.ReadCommands},
		2: {2: 0},
		3: {1: hours(r.life.Spinning), 2: hours(r.life.Loaded), 3: r.life.LoadCycles, 4: r.logical(r.Replaced), 5: r.life.Retries, 6: 0},
		4: {1: r.Reported, 2: r.Interrupted},
		5: {1: celsius, 2: mean, 3: mean, 4: celsius, 5: celsius, 6: mean, 7: mean, 8: mean, 9: mean, 10: 0, 11: hottest, 12: 0, 13: coldest},
		6: {1: r.HardResets, 3: r.CRCErrors},
	}
	pages = pages[:min(len(pages), len(log)/media.SectorSize)]
	log[8] = uint8(len(pages))
	for number, entries := range pages {
		page := log[number*media.SectorSize:]
		if page[0], page[2], log[9+number] = 1, uint8(number), uint8(number); number == 1 {
			page[0] = 2 // the revision
		}
		for i, value := range entries {
			binary.LittleEndian.PutUint64(page[8*i:], value&(normalised|(1<<48-1))|supported|valid)
		}
	}
}
