package profile

import (
	"cmp"
	"time"

	"github.com/ssdsim/ssdsim/internal/device/ata"
	"github.com/ssdsim/ssdsim/media"
)

// surface works out from a disk's mechanics how long its self-tests can take.
func (p *Profile) surface() ata.Surface {
	d := &p.Disk
	revolution := time.Minute / time.Duration(d.RPM)
	perPhysical := max(d.PhysicalSize/media.SectorSize, 1)
	fullStroke := d.ReadSeek.Full
	if n := len(d.SeekTable); n > 0 {
		fullStroke = d.SeekTable[n-1].Time
	}

	pass := d.SpinUpTime + d.LoadTime + fullStroke + revolution
	pass += time.Duration(d.WeakSectors) * time.Duration(d.Retries) * revolution // at the worst

	left := int64(d.Sectors) // the zones may hold more
	longestTrack := 0
	var nextCylinder time.Duration // at its longest
	for i, zone := range d.Zones {
		cylinderSectors := int64(zone.SectorsPerTrack * d.Heads * perPhysical)
		if left <= 0 || cylinderSectors == 0 {
			break
		}
		toHead, toCylinder := d.Switches(i)
		nextCylinder = max(nextCylinder, toCylinder)
		perCylinder := time.Duration(d.Heads)*revolution + time.Duration(d.Heads-1)*toHead + toCylinder
		cylinders := min(int64(zone.Cylinders), (left+cylinderSectors-1)/cylinderSectors)
		pass += time.Duration(cylinders) * perCylinder
		left -= cylinders * cylinderSectors
		longestTrack = max(longestTrack, zone.SectorsPerTrack*d.PhysicalSize)
	}

	overhead := d.Overhead + max(d.ReadMiss.AfterRead, d.ReadHit.AfterRead)
	passingBytes := float64(longestTrack) * overhead.Seconds() / revolution.Seconds()
	aheadBytes := cmp.Or(d.ReadAhead, d.CacheSize/2/d.Segments)
	return ata.Surface{
		LogicalPerPhysical: perPhysical,
		Pass:               pass,
		Miss:               overhead + nextCylinder + revolution,
		ReadsOn:            d.ReadCache && !d.ReadAheadByTrack && float64(aheadBytes) > 2*passingBytes,
	}
}
