package hdd

import (
	"math"
	"math/bits"
	"time"

	"github.com/ssdsim/ssdsim/media"
)

// psn is a physical sector number, in the order of the logical addresses: along a track, down the
// heads, and then one cylinder further in.
type psn int64

// geometry places sectors in space and in *spiral time*: the time at which a head that began at sector 0
// and never stopped would reach them. Each track is skewed by just the switch that leads to it, so a
// sector's angle is its spiral time modulo a revolution, and a transfer lasts the difference of two.
type geometry struct {
	zones      []zone
	heads      int64
	revolution media.Time
	perTrack   media.Time // a revolution and a head switch
	perCyl     media.Time
	shift      uint // from logical to physical sectors
	sectors    psn
	cylinders  int64 // that hold user data
}

type zone struct {
	first    psn
	cylinder int64
	perTrack int64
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
	g.perTrack = g.revolution + c.HeadSwitch
	g.perCyl = media.Time(g.heads)*g.perTrack - c.HeadSwitch + max(c.ReadSeek.Track, c.WriteSeek.Track)
	var next zone
	for _, z := range c.Zones {
		next.perTrack = int64(z.SectorsPerTrack)
		g.zones = append(g.zones, next)
		next.first += psn(int64(z.Cylinders) * g.heads * next.perTrack)
		next.cylinder += int64(z.Cylinders)
	}
	_, g.sectors = g.span(0, c.Sectors)
	g.cylinders = g.locate(g.sectors-1).cylinder + 1
	return g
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

func (g *geometry) locate(s psn) place {
	low := 0
	for n := len(g.zones); n > 1; n -= n / 2 {
		low += unlessLess(int64(s), int64(g.zones[low+n/2].first), n/2)
	}
	z := &g.zones[low]
	track := int64(s-z.first) / z.perTrack
	sector := media.Time(int64(s-z.first) % z.perTrack)
	p := place{cylinder: z.cylinder + track/g.heads, head: track % g.heads}
	start := media.Time(p.cylinder)*g.perCyl + media.Time(p.head)*g.perTrack
	p.begins = start + sector*g.revolution/media.Time(z.perTrack)
	p.ends = start + (sector+1)*g.revolution/media.Time(z.perTrack)
	return p
}

// unlessLess returns n, or 0 if a is less than b. It has no branch, which a search could not predict.
func unlessLess(a, b int64, n int) int { return n &^ int((a-b)>>63) }

// passed returns the number of sectors that have ended by a spiral time.
func (g *geometry) passed(spiral media.Time) psn {
	cylinder := int64(spiral / g.perCyl)
	within := spiral % g.perCyl
	head := min(int64(within/g.perTrack), g.heads-1)
	z := g.zoneOf(cylinder)
	along := within - media.Time(head)*g.perTrack
	sectors := min(int64((along+1)*media.Time(z.perTrack)-1)/int64(g.revolution), z.perTrack)
	return z.first + psn(((cylinder-z.cylinder)*g.heads+head)*z.perTrack+sectors)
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

// seekCurve is track + a√x + bx, with x the distance beyond one track as a share of the full stroke:
// the arm accelerates on short seeks and coasts on long ones. Over all pairs of cylinders the means of
// √x and x are 8/15 and 1/3, which with the full stroke fixes a and b.
type seekCurve struct {
	track media.Time
	a, b  float64 // scaled to a distance in cylinders
}

func newSeekCurve(t SeekTimes, cylinders int64) seekCurve {
	span := float64(t.Full - t.Track)
	stroke := float64(max(cylinders-2, 1))
	a := float64(15*(t.Average-t.Track)-5*(t.Full-t.Track)) / 3
	return seekCurve{track: t.Track, a: a / math.Sqrt(stroke), b: (span - a) / stroke}
}

func (c *seekCurve) time(distance int64) media.Time {
	x := float64(distance - 1)
	return c.track + media.Time(float64(c.a*math.Sqrt(x))+float64(c.b*x))
}
