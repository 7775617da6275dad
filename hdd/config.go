package hdd

import (
	"cmp"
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

	// These describe a disk that has been measured. Each may be left zero.
	SeekTable   []SeekPoint // in place of ReadSeek and WriteSeek: from one cylinder to the full stroke
	WriteSettle media.Time  // added to every seek and head switch before a write
	Skews       []Skew      // one for each zone; without them a track is skewed by just the switch that leads to it
	ZeroLatency bool        // the head reads from the moment that it reaches a track

	// Before a request's data crosses the bus. A write hits if it is cached, and misses if it must reach the platter.
	ReadHit, WriteHit, WriteMiss Overheads
	ReadMiss                     Overheads // before the arm moves, on top of Overhead

	CacheSize  int // bytes: half for the read segments, half for dirty data
	Segments   int
	ReadCache  bool
	WriteDelay media.Time // how long the host must be quiet before dirty data is written unasked
	MaxBypass  int        // how often queued work may be passed over for work that is nearer

	ReadAhead        int  // the most bytes that are read past a request; 0 is three quarters of a segment
	ReadAheadByTrack bool // stop at the end of the track, or of the next one for a reader that came from the last
	OnWrite          OnWrite
	WriteSegments    int // separate stretches of dirty data at which a write waits, unless it appends; 0 is 64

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

// SeekPoint is a measured seek for a read, settling included.
type SeekPoint struct {
	Cylinders int
	Time      media.Time
}

// Skew is the physical sectors by which a track begins later than the one before it: Track within a
// cylinder, and Cylinder from one to the next.
type Skew struct{ Track, Cylinder int }

// Overheads are the firmware's times for one kind of request, by the request that came before it.
type Overheads struct{ AfterRead, AfterWrite media.Time }

func (o *Overheads) after(write bool) media.Time {
	if write {
		return o.AfterWrite
	}
	return o.AfterRead
}

// OnWrite is what a write does to the read cache.
type OnWrite uint8

// The choices.
const (
	UpdateSegments OnWrite = iota // segments that hold its sectors stay valid
	DropSegments                  // they are emptied, and reading ahead ends
	TakeSegment                   // the same, and the written sectors then take a segment, where reads find them
)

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
	return cmp.Or(c.validateSeeks(), c.validateSkews(), c.validateCache())
}

func (c *Config) validateSeeks() error {
	if len(c.SeekTable) > 0 {
		return validateSeekTable(c.SeekTable)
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

func validateSeekTable(table []SeekPoint) error {
	if len(table) < 2 || table[0].Cylinders != 1 {
		return errors.New("disk.seek_table: it needs at least two points, from 1 cylinder to the full stroke")
	}
	before := 0
	for _, p := range table {
		if p.Cylinders <= before {
			return fmt.Errorf("disk.seek_table: the distances must rise, and %d follows %d", p.Cylinders, before)
		}
		if p.Time < 0 {
			return fmt.Errorf("disk.seek_table: the time for %d cylinders, %v, is below 0", p.Cylinders, p.Time)
		}
		before = p.Cylinders
	}
	return nil
}

func (c *Config) validateSkews() error {
	if len(c.Skews) > 0 && len(c.Skews) != len(c.Zones) {
		return fmt.Errorf("disk.skews: there are %d, and each of the %d zones needs one", len(c.Skews), len(c.Zones))
	}
	for i, s := range c.Skews {
		most := c.Zones[i].SectorsPerTrack - 1
		if min(s.Track, s.Cylinder) < 0 || max(s.Track, s.Cylinder) > most {
			return fmt.Errorf("disk.skews: %d/%d of zone %d is not between 0 and %d sectors", s.Track, s.Cylinder, i+1, most)
		}
	}
	return nil
}

func (c *Config) validateCache() error {
	segment := c.CacheSize / 2 / c.Segments
	switch {
	case c.ReadAhead != 0 && (c.ReadAhead < c.PhysicalSize || c.ReadAhead > segment):
		return fmt.Errorf("cache.read_ahead: %d bytes are not between a sector's %d and a segment's %d", c.ReadAhead, c.PhysicalSize, segment)
	case c.WriteSegments < 0 || c.WriteSegments > maxExtents:
		return fmt.Errorf("cache.write_segments: %d is not between 1 and %d", c.WriteSegments, maxExtents)
	}
	return nil
}
