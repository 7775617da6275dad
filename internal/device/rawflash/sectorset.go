package rawflash

import "github.com/ssdsim/ssdsim/media"

// SectorSet has a bit for each sector of a page.
type SectorSet uint32

// AllOfChunk has the bits of a chunk's eight sectors.
const AllOfChunk = 0xff

func sectorRange(first, count int) SectorSet { return SectorSet(1<<count-1) << first }

// SectorsOfChunk places the sectors of one chunk in the set of its page.
func SectorsOfChunk(index int, sectors uint8) SectorSet {
	return SectorSet(sectors) << (index * media.ChunkSectors)
}

func (s SectorSet) has(sector int) bool     { return s>>sector&1 != 0 }
func (s SectorSet) inChunk(index int) uint8 { return uint8(s >> (index * media.ChunkSectors)) }
