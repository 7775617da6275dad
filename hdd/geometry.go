package hdd

import (
	"math/bits"
	"time"

	"github.com/ssdsim/ssdsim/media"
)

// psn is a physical sector number, in the order of the logical addresses: along a track, down the
// heads, and then one cylinder further in.
type psn int64

// geometry places sectors in space and in *spiral time*: the time at which a head that began at sector 0
// and never stopped would reach them. Each track's skew covers the switch that leads to it, so a
// sector's angle is its spiral time modulo a revolution, and a transfer lasts the difference of two.
type geometry struct {
	zones      []zone
	zoneFirsts []psn // each zone's first again, packed for the search that every request makes
	heads      int64
	revolution media.Time
	shift      uint // from logical to physical sectors
	sectors    psn
	cylinders  int64        // that hold user data
	seekTable  []media.Time // by distance, if the seeks were measured; it never changes
}

type zone struct {
	first    psn
	cylinder int64
	perTrack int64

	begins                  media.Time // in spiral time
	trackTime, cylinderTime media.Time // from the start of one to the start of the next
}

// place is where a sector lies.
type place struct {
	cylinder, head int64
	begins, ends   media.Time // in spiral time
}

func newGeometry(c *Config) geometry {
	g := geometry{
		heads:      int64(c.Heads),
		revolution: time.Minute / media.Time(c.RPM),
		shift:      uint(bits.TrailingZeros(uint(c.PhysicalSize / media.SectorSize))),
	}
	var next zone
	for i, z := range c.Zones {
		toHead, toCylinder := c.Switches(i)
		next.perTrack = int64(z.SectorsPerTrack)
		next.trackTime = g.revolution + toHead
		next.cylinderTime = media.Time(g.heads)*next.trackTime - toHead + toCylinder
		g.zones = append(g.zones, next)
		g.zoneFirsts = append(g.zoneFirsts, next.first)
		next.begins += media.Time(z.Cylinders) * next.cylinderTime
		next.first += psn(int64(z.Cylinders) * g.heads * next.perTrack)
		next.cylinder += int64(z.Cylinders)
	}
	_, g.sectors = g.span(0, c.Sectors)
	g.cylinders = g.locate(g.sectors-1).cylinder + 1
	g.seekTable = newSeekTable(c.SeekTable, g.cylinders)
	return g
}

// Switches returns how long a transfer pauses in a zone, on its way to the next head and to the next cylinder.
// The Config must be valid.
func (c *Config) Switches(zone int) (toHead, toCylinder media.Time) {
	readSeek, writeSeek := c.ReadSeek.Track, c.WriteSeek.Track
	if len(c.SeekTable) > 0 {
		readSeek = c.SeekTable[0].Time
		writeSeek = readSeek
	}
	if len(c.Skews) == 0 {
		return c.HeadSwitch + c.WriteSettle, max(readSeek, writeSeek+c.WriteSettle)
	}
	revolution := time.Minute / media.Time(c.RPM)
	pause := func(skew int, move media.Time) media.Time {
		t := media.Time(skew) * revolution / media.Time(c.Zones[zone].SectorsPerTrack)
		missed := (max(move-t, 0) + revolution - 1) / revolution // a head that comes late waits for the next turn
		return t + missed*revolution
	}
	return pause(c.Skews[zone].Track, c.HeadSwitch), pause(c.Skews[zone].Cylinder, readSeek)
}

// physical returns the physical sector that holds a logical one.
func (g *geometry) physical(lba media.LBA) psn { return psn(lba >> g.shift) }

// firstLogical returns the logical sector with which a physical one begins.
func (g *geometry) firstLogical(s psn) media.LBA { return media.LBA(s) << g.shift }

func (g *geometry) logicalPerPhysical() uint32 { return 1 << g.shift }

// isAligned reports whether a logical range is whole physical sectors.
func (g *geometry) isAligned(lba media.LBA, sectors uint32) bool {
	return (uint32(lba)|sectors)&(g.logicalPerPhysical()-1) == 0
}

// span returns the physical sectors that a logical range touches.
func (g *geometry) span(lba media.LBA, sectors uint64) (first, end psn) {
	return g.physical(lba), g.physical(lba+media.LBA(sectors)-1) + 1
}

func (g *geometry) zoneHolding(s psn) *zone {
	low := 0
	for n := uint(len(g.zoneFirsts)); n > 1; n -= n / 2 {
		half := int(n / 2)
		low += unlessLess(int64(s), int64(g.zoneFirsts[low+half]), half)
	}
	return &g.zones[low]
}

// trackOf returns the sectors of the track on which a sector lies.
func (g *geometry) trackOf(s psn) (first, end psn) {
	z := g.zoneHolding(s)
	first = s - (s-z.first)%psn(z.perTrack)
	return first, first + psn(z.perTrack)
}

// ends is the end of a sector's place, which is all that reading ahead needs.
func (g *geometry) ends(s psn) media.Time {
	z := g.zoneHolding(s)
	track := int64(s-z.first) / z.perTrack
	sector := media.Time(int64(s-z.first) % z.perTrack)
	return z.trackBegins(track/g.heads, track%g.heads) + (sector+1)*g.revolution/media.Time(z.perTrack)
}

// trackBegins returns the spiral time of a track, by its cylinder within the zone.
func (z *zone) trackBegins(cylinder, head int64) media.Time {
	return z.begins + media.Time(cylinder)*z.cylinderTime + media.Time(head)*z.trackTime
}

func (g *geometry) locate(s psn) place {
	z := g.zoneHolding(s)
	track := int64(s-z.first) / z.perTrack
	sector := media.Time(int64(s-z.first) % z.perTrack)
	p := place{cylinder: z.cylinder + track/g.heads, head: track % g.heads}
	start := z.trackBegins(p.cylinder-z.cylinder, p.head)
	p.begins = start + sector*g.revolution/media.Time(z.perTrack)
	p.ends = start + (sector+1)*g.revolution/media.Time(z.perTrack)
	return p
}

// unlessLess returns n, or 0 if a is less than b. It has no branch, which a search could not predict.
func unlessLess(a, b int64, n int) int { return n &^ int((a-b)>>63) }

// passed returns the number of sectors that have ended by a spiral time.
func (g *geometry) passed(spiral media.Time) psn {
	low := 0
	for n := len(g.zones); n > 1; n -= n / 2 {
		low += unlessLess(int64(spiral), int64(g.zones[low+n/2].begins), n/2)
	}
	z := &g.zones[low]
	cylinders := int64((spiral - z.begins) / z.cylinderTime)
	within := (spiral - z.begins) % z.cylinderTime
	head := min(int64(within/z.trackTime), g.heads-1)
	along := within - media.Time(head)*z.trackTime
	sectors := min(int64((along+1)*media.Time(z.perTrack)-1)/int64(g.revolution), z.perTrack)
	return z.first + psn((cylinders*g.heads+head)*z.perTrack+sectors)
}

func (g *geometry) zoneOf(cylinder int64) *zone {
	low := 0
	for n := len(g.zones); n > 1; n -= n / 2 {
		low += unlessLess(cylinder, g.zones[low+n/2].cylinder, n/2)
	}
	return &g.zones[low]
}

// rotationalDelay returns how long after now a spiral time's angle next comes under the head.
func (g *geometry) rotationalDelay(spiral, now media.Time) media.Time {
	w := (spiral - now) % g.revolution
	return w + w>>63&g.revolution // a revolution more if w is negative, without a branch
}
