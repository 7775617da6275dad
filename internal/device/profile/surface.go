package profile

import (
	"time"

	"github.com/ssdsim/ssdsim/internal/device/ata"
	"github.com/ssdsim/ssdsim/media"
)

// surface works out from a disk's mechanics how long its self-tests can take.
func (p *Profile) surface() ata.Surface {
	d := &p.Disk
	revolution := time.Minute / time.Duration(d.RPM)
	perPhysical := max(d.PhysicalSize/media.SectorSize, 1)
	nextCylinder := max(d.ReadSeek.Track, d.WriteSeek.Track)
	perCylinder := time.Duration(d.Heads)*revolution + time.Duration(d.Heads-1)*d.HeadSwitch + nextCylinder

	pass := d.SpinUpTime + d.LoadTime + d.ReadSeek.Full + revolution
	pass += time.Duration(d.WeakSectors) * time.Duration(d.Retries) * revolution // at the worst

	left := int64(d.Sectors) // the zones may hold more
	longestTrack := 0
	for _, zone := range d.Zones {
		cylinderSectors := int64(zone.SectorsPerTrack * d.Heads * perPhysical)
		if left <= 0 || cylinderSectors == 0 {
			break
		}
		cylinders := min(int64(zone.Cylinders), (left+cylinderSectors-1)/cylinderSectors)
		pass += time.Duration(cylinders) * perCylinder
		left -= cylinders * cylinderSectors
		longestTrack = max(longestTrack, zone.SectorsPerTrack*d.PhysicalSize)
	}

	passingBytes := float64(longestTrack) * d.Overhead.Seconds() / revolution.Seconds()
	segmentBytes := d.CacheSize / 2 / d.Segments
	return ata.Surface{
		LogicalPerPhysical: perPhysical,
		Pass:               pass,
		Miss:               d.Overhead + nextCylinder + revolution,
		ReadsOn:            d.ReadCache && float64(segmentBytes) > 2*passingBytes,
	}
}
