package loop

import (
	"cmp"
	"slices"

	"github.com/ssdsim/ssdsim/internal/base/detmath"
	"github.com/ssdsim/ssdsim/internal/input/workload"
	"github.com/ssdsim/ssdsim/media"
)

// A short recording is only a sample of where a workload writes. To go on as the workload would, each pass gets new addresses.
// The writes are sorted into runs: one that carries on from an earlier write, or rewrites it, joins that one's run.
//
//   - A run that the pass rewrites again and again is hot, and stays where it is.
//   - One of a few long runs is a log, and carries on from its end.
//   - Any other is drawn from among its neighbours, if it has enough of them to show a pattern.

const (
	hotRewrites   = 3   // writes to each sector of a run
	logWrites     = 8   // the least in a log
	mostLogs      = 16  // beyond that, long runs are scattered like the rest
	windowRuns    = 256 // neighbours that are drawn from one stretch of the drive
	leastToDraw   = 32  // runs that lie together
	clusterMargin = 200 // a gap of so many times the usual one nearby parts two groups of runs
)

// Pattern is what a recording shows of where its workload writes.
type Pattern struct {
	recording *Recording
	runs      []writeRun
	runOf     []int32 // for each request; -1 if it belongs to none
	// Moving is the share of the bytes written that get other addresses.
	Moving float64
}

// writeRun is in sectors.
type writeRun struct {
	first, end uint64
	writes     int
	written    uint64
	rewrites   int // the times that the pass came back to its start from further on
	isLog      bool
	low, high  uint64 // between which it is drawn; high is 0 if it is not
}

// isHot tells a run that is rewritten in place from a log of small records, which rewrites only its last chunk.
func (r *writeRun) isHot() bool {
	return r.rewrites+1 >= hotRewrites || r.end-r.first <= 2*media.ChunkSectors && r.written >= hotRewrites*(r.end-r.first)
}

// Pattern finds the recording's pattern.
func (r *Recording) Pattern() *Pattern {
	p := &Pattern{recording: r, runOf: make([]int32, len(r.requests))}
	p.findRuns()
	p.findLogs()
	p.findWindows()
	var moving uint64
	for _, run := range p.runs {
		if run.isLog || run.high > 0 {
			moving += run.written
		}
	}
	p.Moving = float64(moving) * media.SectorSize / float64(max(r.Kept.Written, 1))
	return p
}

func (p *Pattern) findRuns() {
	runAt := map[media.LBA]int32{} // where a write began or ended
	for i, r := range p.recording.requests {
		index, known := runAt[r.LBA]
		switch {
		case r.Op == media.Flush || r.Op != media.Write && !known:
			p.runOf[i] = -1
			continue
		case !known:
			index = int32(len(p.runs))
			p.runs = append(p.runs, writeRun{first: uint64(r.LBA)})
		}
		p.runOf[i] = index
		if r.Op != media.Write {
			continue
		}
		end := r.LBA + media.LBA(r.Sectors)
		runAt[r.LBA] = index
		if _, taken := runAt[end]; !taken {
			runAt[end] = index
		}
		run := &p.runs[index]
		if uint64(r.LBA) == run.first && run.end > run.first+2*media.ChunkSectors {
			run.rewrites++
		}
		run.end = max(run.end, uint64(end))
		run.writes++
		run.written += uint64(r.Sectors)
	}
}

func (p *Pattern) findLogs() {
	var logs []*writeRun
	for i := range p.runs {
		if run := &p.runs[i]; run.writes >= logWrites && !run.isHot() {
			logs = append(logs, run)
		}
	}
	for _, run := range logs {
		run.isLog = len(logs) <= mostLogs
	}
}

// findWindows gives each scattered run the stretch of the drive in which its neighbours lie.
func (p *Pattern) findWindows() {
	var scattered []*writeRun
	for i := range p.runs {
		if run := &p.runs[i]; !run.isLog && !run.isHot() {
			scattered = append(scattered, run)
		}
	}
	slices.SortFunc(scattered, func(a, b *writeRun) int { return cmp.Compare(a.first, b.first) })
	from := 0
	for i := 1; i <= len(scattered); i++ {
		if i == len(scattered) || beginsGroup(scattered, i) {
			setWindows(scattered[from:i])
			from = i
		}
	}
}

// beginsGroup reports whether the gap before a run is far wider than those on both sides of it.
func beginsGroup(runs []*writeRun, i int) bool {
	const nearby = 8
	before := runs[i-1].first - runs[max(i-1-nearby, 0)].first
	after := runs[min(i+nearby, len(runs)-1)].first - runs[i].first
	return runs[i].first-runs[i-1].first > clusterMargin*max(before, after, 1)/nearby
}

// setWindows cuts a group into stretches that have equally many runs.
func setWindows(group []*writeRun) {
	if len(group) < leastToDraw {
		return
	}
	windows := (len(group) + windowRuns - 1) / windowRuns
	for w := range windows {
		from, to := w*len(group)/windows, (w+1)*len(group)/windows
		for _, run := range group[from:to] {
			run.low = group[from].first
			run.high = group[min(to, len(group)-1)].first + 1
		}
	}
}

// Redraw gives passes with new addresses, on a drive of so many sectors that is ratio times the recording's.
func (p *Pattern) Redraw(sectors uint64, ratio float64, seed uint64) Source {
	s := &redrawn{Pattern: p, sectors: sectors, ratio: ratio, random: detmath.NewRand(seed, "redraw"), starts: make([]uint64, len(p.runs))}
	for i := range p.runs {
		s.starts[i] = s.scaled(p.runs[i].first, &p.runs[i])
	}
	s.next = len(p.recording.requests)
	return s
}

type redrawn struct {
	*Pattern
	sectors uint64
	ratio   float64
	random  detmath.Rand
	starts  []uint64 // of each run in this pass
	next    int
}

// scaled returns a sector's place on the drive, at the same offset in a chunk as the run's start.
func (s *redrawn) scaled(sector uint64, run *writeRun) uint64 {
	chunk := uint64(float64(sector)*s.ratio) / media.ChunkSectors
	return chunk*media.ChunkSectors + run.first%media.ChunkSectors
}

func (s *redrawn) beginPass() {
	s.next = 0
	for i := range s.runs {
		switch run := &s.runs[i]; {
		case run.isLog:
			s.starts[i] = (s.starts[i] + run.end - run.first) % s.sectors
		case run.high > 0:
			s.starts[i] = s.scaled(run.low+s.random.Below(run.high-run.low), run)
		}
	}
}

func (s *redrawn) Next(r *workload.Request) error {
	if s.next == len(s.recording.requests) {
		s.beginPass()
	}
	request, index := s.recording.requests[s.next], s.runOf[s.next]
	s.next++
	sector := uint64(float64(request.LBA)*s.ratio) &^ (media.ChunkSectors - 1)
	if index >= 0 {
		sector = s.starts[index] + uint64(request.LBA) - s.runs[index].first
	}
	*r = moved(request, sector%s.sectors, s.sectors)
	return nil
}
