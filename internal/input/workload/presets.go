package workload

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/ssdsim/ssdsim/internal/base/detmath"
	"github.com/ssdsim/ssdsim/media"
)

// Preset is a named workload. docs/endurance.md describes each.
type Preset struct {
	Name  string
	Depth int
	// WrittenShare is the share of its region that it ever writes to. The rest is static data.
	WrittenShare float64
	step         func(s *Script)
}

// Presets returns the named workloads.
func Presets() []Preset {
	return []Preset{
		{"jesd219", 32, 1, (*Script).enterprise},
		{"logger", 1, 0.11, (*Script).logger},
		{"database", 1, 0.51, (*Script).database},
		{"system", 4, 0.1, (*Script).system},
		{"video", 2, 1, (*Script).video},
	}
}

// PresetNames lists the presets.
func PresetNames() (names []string) {
	for _, p := range Presets() {
		names = append(names, p.Name)
	}
	return names
}

// Names lists the workloads that need no file.
func Names() []string { return append(PresetNames(), FlashbenchName) }

// IsBuiltIn reports whether a name stands for one of those, and so not for a job file.
func IsBuiltIn(name string) bool {
	_, preset := FindPreset(name)
	return preset || IsFlashbench(name)
}

// FindPreset returns the preset of a name, in any letter case.
func FindPreset(name string) (Preset, bool) {
	i := slices.Index(PresetNames(), strings.ToLower(name))
	return Presets()[max(i, 0)], i >= 0
}

// Script is the [Source] of a preset. Addresses in it are percentages of its region, in whole 4 KiB chunks.
type Script struct {
	Preset
	first       media.LBA
	chunks      uint64
	random      detmath.Rand
	queue       []Request // what the last step added
	taken       int       // of the queue
	steps       uint64
	cursor      uint64 // of the stream that is appended to, in sectors
	done, total uint64 // sectors
	endless     bool
}

const leastRegion = 1 << 20

// Open returns the preset's requests. Of s it uses the region and the amount.
func (p Preset) Open(s Spec, driveSectors, seed uint64) (*Script, error) {
	s.BlockSize = media.ChunkSize
	area, err := s.region(driveSectors)
	if err != nil {
		return nil, err
	}
	if area.blocks*media.ChunkSize < leastRegion {
		return nil, fmt.Errorf("--workload %s needs a region of at least 1 MiB", p.Name)
	}
	total := area.blocks * media.ChunkSectors
	if s.IOSize > 0 {
		total = uint64(s.IOSize+media.SectorSize-1) / media.SectorSize
	}
	return &Script{
		Preset: p, first: area.first, chunks: area.blocks,
		random: detmath.NewRand(seed, "preset"), total: total, endless: s.Endless,
	}, nil
}

// Next implements [Source].
func (s *Script) Next(r *Request) error {
	if s.taken == len(s.queue) {
		s.queue, s.taken = s.queue[:0], 0
		s.steps++
		s.step(s)
	}
	*r = s.queue[s.taken]
	if s.done >= s.total && !s.endless && r.Op != media.Flush { // the last write still gets its flush
		return io.EOF
	}
	s.taken++
	s.done += uint64(r.Sectors)
	return nil
}

// BeganStep reports whether the last request was the first of a transaction, a record or the like.
func (s *Script) BeganStep() bool { return s.taken == 1 }

// Progress returns the share of the amount given so far.
func (s *Script) Progress() float64 { return min(1, float64(s.done)/float64(s.total)) }

func (s *Script) sectorAt(percent uint64) uint64 {
	return s.chunks * percent / 100 * media.ChunkSectors
}

// add queues a request. One that would pass the end of the region moves back by whole chunks.
func (s *Script) add(op media.Op, sector, sectors uint64) {
	lastFitting := s.chunks*media.ChunkSectors - sectors
	lastChunk := lastFitting - lastFitting%media.ChunkSectors
	sector = min(sector, lastChunk+sector%media.ChunkSectors)
	s.queue = append(s.queue, Request{Op: op, LBA: s.first + media.LBA(sector), Sectors: uint32(sectors)})
}

func (s *Script) flush() { s.queue = append(s.queue, Request{Op: media.Flush}) }

// addRandom adds a request on a 4 KiB boundary, anywhere between two percentages of the region.
func (s *Script) addRandom(op media.Op, from, to, sectors uint64) {
	first := s.sectorAt(from)
	chunks := (s.sectorAt(to) - first) / media.ChunkSectors
	s.add(op, first+s.random.Below(chunks)*media.ChunkSectors, sectors)
}

// appendTo adds a write to the ring between two percentages of the region.
func (s *Script) appendTo(from, to, sectors uint64) {
	if s.cursor+sectors > s.sectorAt(to)-s.sectorAt(from) {
		s.cursor = 0
	}
	s.add(media.Write, s.sectorAt(from)+s.cursor, sectors)
	s.cursor += sectors
}

func (s *Script) chance(percent uint64) bool { return s.random.Below(100) < percent }

func (s *Script) readOrWrite(readPercent uint64) media.Op {
	if s.chance(readPercent) {
		return media.Read
	}
	return media.Write
}

// enterpriseSizes is JESD219's mix of request sizes. The percentages add up to 100.
var enterpriseSizes = [...]struct{ sectors, percent uint64 }{
	{8, 67}, {16, 10}, {32, 7}, {1, 4}, {64, 3}, {128, 3}, {2, 1}, {3, 1}, {4, 1}, {5, 1}, {6, 1}, {7, 1},
}

// enterpriseSize returns the sectors that a number below 100 stands for.
func enterpriseSize(roll uint64) uint64 {
	i := 0
	for roll >= enterpriseSizes[i].percent {
		roll -= enterpriseSizes[i].percent
		i++
	}
	return enterpriseSizes[i].sectors
}

// enterprise sends half of its requests to the first 5% of the region, and 30% to the next 15%.
func (s *Script) enterprise() {
	op := s.readOrWrite(40)
	sectors := enterpriseSize(s.random.Below(100))
	roll := s.random.Below(100)
	switch {
	case roll < 50:
		s.addRandom(op, 0, 5, sectors)
	case roll < 80:
		s.addRandom(op, 5, 20, sectors)
	default:
		s.addRandom(op, 20, 100, sectors)
	}
}

// logger appends a sector to a log and flushes it, and now and then rewrites the metadata at the start.
func (s *Script) logger() {
	s.appendTo(1, 11, 1)
	if s.steps%8 == 0 {
		s.add(media.Write, 0, media.ChunkSectors)
	}
	s.flush()
}

// database reads a page and commits to a write-ahead log. Every 100 transactions a checkpoint writes pages back.
func (s *Script) database() {
	page := func(op media.Op) {
		if s.chance(80) {
			s.addRandom(op, 1, 11, media.ChunkSectors)
		} else {
			s.addRandom(op, 11, 51, media.ChunkSectors)
		}
	}
	page(media.Read)
	s.appendTo(0, 1, 2*media.ChunkSectors)
	s.flush()
	if s.steps%100 == 0 {
		for range 100 {
			page(media.Write)
		}
		s.flush()
	}
}

// system reads anywhere, and writes to a small hot area and a larger warm one.
func (s *Script) system() {
	sectors := uint64(media.ChunkSectors) << s.random.Below(5) // 4 to 64 KiB
	switch {
	case s.chance(50):
		s.addRandom(media.Read, 0, 100, sectors)
	case s.chance(90):
		s.addRandom(media.Write, 0, 2, sectors)
	default:
		s.addRandom(media.Write, 2, 10, sectors)
	}
	if s.steps%64 == 0 {
		s.flush()
	}
}

// video records into a ring, and now and then updates an index.
func (s *Script) video() {
	s.appendTo(1, 100, 512<<10/media.SectorSize)
	if s.steps%16 == 0 {
		s.addRandom(media.Write, 0, 1, media.ChunkSectors)
		s.flush()
	}
}
