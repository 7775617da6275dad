package pata

import (
	"time"

	"github.com/ssdsim/ssdsim/frontend"
	"github.com/ssdsim/ssdsim/media"
)

// The nanoseconds that each transfer mode takes for a word, as the ATA standard sets them.
var (
	pioTimes       = [8]media.Time{600, 383, 240, 180, 120, 120, 120, 120}
	multiwordTimes = [8]media.Time{480, 150, 120, 120, 120, 120, 120, 120}
	ultraTimes     = [8]media.Time{120, 80, 60, 45, 30, 20, 15, 15}
)

// modeNumberMask takes a transfer mode's number. The other bits are its class.
const modeNumberMask = 7

// ultra reports whether a protocol's data moves by Ultra DMA, which alone has a CRC.
func ultra(link *frontend.Link, protocol frontend.Protocol) bool {
	return protocol >= frontend.DMA && link.DMA&^modeNumberMask == frontend.ModeUltra
}

func sectorTime(link *frontend.Link, protocol frontend.Protocol) media.Time {
	const words = media.SectorSize / 2
	switch {
	case ultra(link, protocol):
		return words * ultraTimes[link.DMA&modeNumberMask]
	case protocol >= frontend.DMA:
		return words * multiwordTimes[link.DMA&modeNumberMask]
	case link.EightBit:
		return 2 * words * pioTimes[link.PIO&modeNumberMask]
	}
	return words * pioTimes[link.PIO&modeNumberMask]
}

// resetPulse returns the least time for which a host must hold a reset.
func resetPulse(kind frontend.Reset) media.Time {
	if kind == frontend.HardReset {
		return 25 * time.Microsecond
	}
	return 5 * time.Microsecond
}
