package hdd

import (
	"errors"
	"fmt"

	"github.com/ssdsim/ssdsim/media"
)

// Config describes a disk.
type Config struct {
	Sectors      uint64
	PhysicalSize int // bytes in a sector on the platter: 512 or 4096
	Heads        int
	RPM          int
	Zones        []Zone // from the outside in; what they hold beyond Sectors is the spare area

	ReadSeek, WriteSeek SeekTimes
	HeadSwitch          media.Time
	Overhead            media.Time // from a request's arrival until the arm can move for it

	CacheSize  int // bytes: half for the read segments, half for dirty data
	Segments   int
	ReadCache  bool
	WriteDelay media.Time // how long the host must be quiet before dirty data is written unasked
	MaxBypass  int        // how often queued work may be passed over for work that is nearer

	Spares      int // physical sectors that can be reallocated
	WeakSectors int // placed at random: they read after retries, and are then reallocated
	BadSectors  int // placed at random: they cannot be read, and are reallocated when written
	Retries     int // revolutions spent on a sector before it is given up

	IdleTimes
	LateUnloadAfter media.Time // in place of UnloadAfter when power management is off or at its top levels

	ActiveIdleWake, LoadTime, SpinUpTime, PowerOnTime media.Time

	Seed          uint64
	Payload       bool
	Interruptible bool // keep the platter apart from the cache, so that the power can be cut
}

// Zone is a band of cylinders with the same number of physical sectors on each track.
type Zone struct{ Cylinders, SectorsPerTrack int }

// SeekTimes are the three published points of a seek curve, settling included. Average is over all
// pairs of cylinders.
type SeekTimes struct{ Track, Average, Full media.Time }

// IdleTimes say how long after its last work the disk enters each state. Zero is never.
type IdleTimes struct{ ActiveIdleAfter, UnloadAfter, StandbyAfter media.Time }

// Counters is the work that a disk has done.
type Counters struct {
	Seeks            uint64
	SeekTime         media.Time
	RotationTime     media.Time
	TransferTime     media.Time
	CacheHits        uint64
	ReadModifyWrites uint64
	Retries          uint64
	LoadCycles       uint64
	SpinUps          uint64
	Usage            media.Usage
}

// Validate reports the first impossible value.
func (c *Config) Validate() error {
	switch {
	case c.PhysicalSize != media.SectorSize && c.PhysicalSize != media.ChunkSize:
		return fmt.Errorf("disk.physical_sector: %d is not 512 or 4096", c.PhysicalSize)
	case c.Sectors == 0 || c.Heads < 1 || c.RPM < 1000 || c.Segments < 1:
		return errors.New("disk: it needs sectors, a head, a cache segment and at least 1000 rpm")
	case c.CacheSize < 2*c.Segments*2*media.ChunkSize:
		return fmt.Errorf("cache.size: %d bytes are too few for %d segments", c.CacheSize, c.Segments)
	}
	var physical uint64
	for _, z := range c.Zones {
		if z.Cylinders < 1 || z.SectorsPerTrack < 1 {
			return fmt.Errorf("disk.zones: a zone of %d cylinders and %d sectors a track is empty", z.Cylinders, z.SectorsPerTrack)
		}
		physical += uint64(z.Cylinders) * uint64(c.Heads) * uint64(z.SectorsPerTrack)
	}
	if held := physical * uint64(c.PhysicalSize/media.SectorSize); held < c.Sectors {
		return fmt.Errorf("disk.zones: with %d heads they hold %d sectors, not %d", c.Heads, held, c.Sectors)
	}
	if need := uint64(c.WeakSectors + c.BadSectors); 4*need*uint64(c.PhysicalSize/media.SectorSize) > c.Sectors {
		return fmt.Errorf("disk.bad_sectors: %d defects would cover more than a quarter of the disk", need)
	}
	for _, s := range []SeekTimes{c.ReadSeek, c.WriteSeek} {
		rise := s.Average - s.Track
		span := s.Full - s.Track
		if s.Track < 0 || 3*rise < span || 15*rise > 11*span {
			return fmt.Errorf("disk: no seek curve rises through %v, %v and %v; the average must lie 34 to 73%% of the way "+
				"from track to full stroke", s.Track, s.Average, s.Full)
		}
	}
	return nil
}
