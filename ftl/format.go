package ftl

import (
	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

// Format makes an empty drive of a new chip, and returns it with the time at which it is ready.
// It refuses a chip that has been used.
func Format(chip *nand.Chip, cfg Config, at media.Time) (*FTL, media.Time, error) {
	f, err := newFTL(chip, cfg)
	if err != nil {
		return nil, at, err
	}
	at, err = f.raw.Format(at)
	if err != nil {
		return nil, at, err
	}

	for b := range nand.Block(f.usableBlocks) {
		f.pool.release(b)
	}
	f.root.metadata = f.pool.takeMetadata(f.metadataBlocks())
	f.pool.freePages = f.pool.free() * f.geo.PagesPerBlock
	f.serials.next = 1
	f.root.header = rootHeader{Magic: rootMagic, Version: formatVersion, Sectors: cfg.Sectors, NextSerial: f.serials.next}
	at = f.root.write(at)
	if f.err != nil {
		return nil, at, f.err
	}
	f.start(at)
	return f, at, nil
}

// start is the last step of a format and of a mount.
func (f *FTL) start(at media.Time) {
	f.writer.stopIfWornOut(at)
	f.scrubber.scatterCursor(f.serials.next + f.journal.pageNumber)
	f.scrubber.startPatrol(at, 1)
	f.background.burstStart = f.serials.next
}
