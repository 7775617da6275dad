package workload

import (
	"io"

	"github.com/ssdsim/ssdsim/internal/base/detmath"
	"github.com/ssdsim/ssdsim/media"
)

// Generator is the [Source] of one job. It shares no state, so several can be interleaved.
type Generator struct {
	pattern pattern
	region  region
	skew    distribution // nil is uniform

	// Each choice has its own stream, so that changing the mix leaves the addresses as they were.
	opRand, blockRand detmath.Rand
	readPercent       uint64
	cursor            [media.Trim + 1]uint64 // as in fio, each operation keeps its own place

	fsync, unflushed int
	flushDue         bool

	doneSectors, totalSectors uint64
	endless                   bool
}

// New returns the job's requests on a drive of the given size. The same arguments give the same
// requests on every machine. An error names the flag that is at fault.
func New(s Spec, driveSectors uint64, seed uint64) (*Generator, error) {
	p, err := findPattern(s.RW)
	if err != nil {
		return nil, err
	}
	area, err := s.region(driveSectors)
	if err != nil {
		return nil, err
	}
	if err := s.checkCounts(); err != nil {
		return nil, err
	}
	skew, err := parseDistribution(s.Distribution, area.blocks, detmath.NewRand(seed, "workload scatter"))
	if err != nil {
		return nil, err
	}
	total := area.blocks * uint64(area.blockSectors)
	if s.IOSize != 0 {
		total = (uint64(s.IOSize) + media.SectorSize - 1) / media.SectorSize
	}
	return &Generator{
		pattern: p, region: area, skew: skew,
		opRand:      detmath.NewRand(seed, "workload operation"),
		blockRand:   detmath.NewRand(seed, "workload block"),
		readPercent: uint64(s.ReadPercent), fsync: s.Fsync,
		totalSectors: total, endless: s.Endless,
	}, nil
}

// Next implements [Source]. It never allocates.
func (g *Generator) Next(r *Request) error {
	if g.flushDue {
		g.flushDue = false
		*r = Request{Op: media.Flush}
		return nil
	}
	if g.doneSectors >= g.totalSectors && !g.endless {
		return io.EOF
	}
	op := g.nextOp()
	block := g.nextBlock(op)
	sectors := g.region.blockSectors
	*r = Request{Op: op, Sectors: sectors, LBA: g.region.first + media.LBA(block*uint64(sectors))}
	g.doneSectors += uint64(sectors)
	if g.fsync != 0 && op == media.Write {
		g.unflushed++
		if g.unflushed == g.fsync {
			g.unflushed = 0
			g.flushDue = true
		}
	}
	return nil
}

func (g *Generator) nextOp() media.Op {
	if g.pattern.mixed && g.opRand.Below(100) < g.readPercent {
		return media.Read
	}
	return g.pattern.op
}

func (g *Generator) nextBlock(op media.Op) uint64 {
	switch {
	case !g.pattern.random:
		block := g.cursor[op]
		g.cursor[op]++
		if g.cursor[op] == g.region.blocks {
			g.cursor[op] = 0
		}
		return block
	case g.skew == nil:
		return g.blockRand.Below(g.region.blocks)
	}
	return g.skew.draw(&g.blockRand)
}

// Writes reports whether the pattern has writes.
func (g *Generator) Writes() bool { return g.pattern.op == media.Write }

// Progress returns the share of IOSize given so far, from 0 to 1. An endless job stays at 1 once past it.
func (g *Generator) Progress() float64 {
	return min(1, float64(g.doneSectors)/float64(g.totalSectors))
}
