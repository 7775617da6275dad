package profile

import (
	"fmt"
	"math"
	"strings"

	"github.com/ssdsim/ssdsim/hdd"
	"github.com/ssdsim/ssdsim/internal/device/ata"
	"github.com/ssdsim/ssdsim/media"
)

// enoughCylinders is the number from which random seeks take about the published average.
const enoughCylinders = 64

func (p *Profile) resolveDisk(r resizing, oldBytes int64) error {
	d := &p.Disk
	d.Sectors = ata.BackendSectors(p.ATA.Sectors)
	if err := p.checkSeeks(); err != nil {
		return err
	}
	if r.capacity != 0 {
		p.resizeDisk(oldBytes)
	}
	if err := d.Validate(); err != nil {
		return err
	}
	p.ATA.SMART.Surface = p.surface()
	return nil
}

// resizeDisk fits the platters and the cache to the capacity. Tracks and cache segments keep their length,
// on which the rates depend, and only their number changes.
func (p *Profile) resizeDisk(oldBytes int64) {
	if !p.given("disk.zones") && len(p.Disk.Zones) > 0 {
		p.resizePlatters(oldBytes)
	}
	if !p.given("cache.size") && !p.given("cache.segments") {
		p.shrinkCache()
	}
}

func (p *Profile) resizePlatters(oldBytes int64) {
	d := &p.Disk
	perSurface := func(bytes int64) int { return ceilDiv(int(bytes), d.PhysicalSize*d.Heads) }
	oldZones := d.Zones
	used := zonesHolding(d.Zones, perSurface(oldBytes))
	bytes := int64(d.Sectors) * media.SectorSize
	d.Zones = scaleZones(used, perSurface(bytes))

	// A small disk has few tracks. On fewer surfaces they make more cylinders, and so keep more of the seeks.
	// That leaves the rates alone only if a change of head takes as long as a change of cylinder.
	sameSwitch := d.HeadSwitch == max(d.ReadSeek.Track, d.WriteSeek.Track) && len(d.SeekTable)+len(d.Skews) == 0
	for sameSwitch && !p.given("disk.heads") && d.Heads > 1 && cylindersIn(d.Zones) < enoughCylinders {
		d.Heads--
		d.Zones = scaleZones(used, perSurface(bytes))
	}

	var fields []string
	for _, z := range d.Zones {
		fields = append(fields, fmt.Sprintf("%dx%d", z.Cylinders, z.SectorsPerTrack))
	}
	p.values["disk.zones"] = value{text: strings.Join(fields, " "), provenance: Derived, note: "resized"}
	p.derive("disk.heads", d.Heads)
	p.resizeSkews(oldZones)
}

// zonesHolding returns the outer part of a surface that holds so many physical sectors. The rest is the spare area.
func zonesHolding(zones []hdd.Zone, sectors int) (used []hdd.Zone) {
	for _, z := range zones {
		if sectors <= 0 {
			break
		}
		z.Cylinders = min(z.Cylinders, ceilDiv(sectors, z.SectorsPerTrack))
		sectors -= z.Cylinders * z.SectorsPerTrack
		used = append(used, z)
	}
	return used
}

// scaleZones returns a surface of at least so many physical sectors, of which each zone has its old share,
// to the nearest track. A zone whose share comes to no track is left out.
func scaleZones(zones []hdd.Zone, sectors int) (scaled []hdd.Zone) {
	oldSectors := 0
	for _, z := range zones {
		oldSectors += z.Cylinders * z.SectorsPerTrack
	}
	oldEnd, end := 0, 0
	for i, z := range zones {
		oldEnd += z.Cylinders * z.SectorsPerTrack
		wantedEnd := float64(oldEnd) / float64(oldSectors) * float64(sectors)
		missing := int(wantedEnd) - end
		z.Cylinders = int(math.Round(float64(missing) / float64(z.SectorsPerTrack)))
		if i == 0 {
			z.Cylinders = max(z.Cylinders, 1) // the disk always begins at its best rate
		}
		if i == len(zones)-1 {
			z.Cylinders = ceilDiv(sectors-end, z.SectorsPerTrack)
		}
		if z.Cylinders > 0 {
			end += z.Cylinders * z.SectorsPerTrack
			scaled = append(scaled, z)
		}
	}
	return scaled
}

func cylindersIn(zones []hdd.Zone) (cylinders int) {
	for _, z := range zones {
		cylinders += z.Cylinders
	}
	return cylinders
}

// shrinkCache keeps the cache from holding much of a small disk. It drops whole segments: with shorter ones
// the read-ahead would run out between two requests, and each would wait for a revolution.
func (p *Profile) shrinkCache() {
	d := &p.Disk
	most := int(p.Bytes() / 16)
	if d.CacheSize <= most {
		return
	}
	perSegment := d.CacheSize / d.Segments
	d.Segments = max(most/perSegment, 1)
	d.CacheSize = d.Segments * perSegment
	p.derive("cache.segments", d.Segments)
	p.derive("cache.size", d.CacheSize)
}
