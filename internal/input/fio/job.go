package fio

import (
	"cmp"

	"github.com/ssdsim/ssdsim/internal/base/detmath"
	"github.com/ssdsim/ssdsim/internal/input/workload"
	"github.com/ssdsim/ssdsim/media"
)

// job is one of fio's processes. Offsets and amounts are in bytes.
type job struct {
	*options
	file          string
	dirs          []int // the one or two directions that it takes
	streams       [directions]stream
	first, length uint64 // its region of the drive
	loopBytes     uint64 // of one loop
	passBytes     uint64 // what fio moves before it closes the file and opens it again
	randomMap     bool   // as with fio's random map, each block is visited once before any is again
	rng           detmath.Rand
	state
}

// stream is what a job keeps for each direction.
type stream struct {
	sizes
	align  uint64
	picker workload.Picker
}

// state is what starts afresh each time that the job does.
type state struct {
	began   media.Time
	cursor  [directions]uint64  // the next sequential offset
	due     [directions]float64 // when the rate allows the next request, in nanoseconds from began
	order   workload.Shuffle    // stands in for the random map
	visited uint64              // blocks of order

	loop          uint64
	moved, issued uint64 // bytes and requests, in this loop
	passed        uint64 // bytes of this pass
	writes        uint64
	outstanding   uint64

	flushDue      bool // fsync or fdatasync has counted its writes
	reopening     bool // a pass has ended, and closing the file flushes it
	awaitingFlush bool // the last request was the flush that ends a pass, and the job waits for it
	closing       bool // the last loop has been issued
	ended         bool
}

// start counts the delay from when the file began, as fio does even after a stonewall.
func (j *job) start(now, fileBegan media.Time) {
	j.state = state{began: max(now, fileBegan+j.delay)}
	j.shuffle()
}

func (j *job) blocks() uint64 { return j.length / j.streams[j.dirs[0]].least }

func (j *job) shuffle() {
	j.order = workload.NewShuffle(j.blocks(), j.rng.Fork(j.rng.Uint64()))
}

func (j *job) deadline() media.Time {
	if j.runtime == 0 {
		return media.Never
	}
	return j.began + j.ramp + j.runtime
}

func (j *job) flushesAtEnd() bool { return j.endFsync || j.closeFsync }

// take fills r and returns true, or returns when to ask again if no request completes before then.
func (j *job) take(now media.Time, r *workload.Request) (wake media.Time, ok bool) {
	switch {
	case j.ended || j.outstanding == j.depth || j.awaitingFlush && j.outstanding > 0:
		return media.Never, false
	case now < j.began:
		return j.began, false
	case j.flushDue:
		j.flushDue = false
		*r = workload.Request{Op: media.Flush}
	case j.closing || now >= j.deadline():
		if j.outstanding > 0 { // a flush covers only the writes that have completed
			return media.Never, false
		}
		j.ended = true
		if j.writes == 0 || !j.flushesAtEnd() {
			return media.Never, false
		}
		*r = workload.Request{Op: media.Flush}
	case j.reopening:
		if j.outstanding > 0 {
			return media.Never, false
		}
		j.reopening = false
		j.awaitingFlush = true
		*r = workload.Request{Op: media.Flush}
	default:
		d, due := j.direction(now)
		if due > now {
			return min(due, j.deadline()), false
		}
		j.awaitingFlush = false
		size := j.request(d, r)
		j.account(d, size)
	}
	j.outstanding++
	return now, true
}

// direction follows the mix, but as in fio a direction that its rate holds back gives way to the other.
func (j *job) direction(now media.Time) (d int, due media.Time) {
	at := func(d int) media.Time { return j.began + media.Time(min(j.due[d], float64(media.Never/4))) }
	if len(j.dirs) == 1 {
		return j.dirs[0], at(j.dirs[0])
	}
	reads, writes := at(read), at(write)
	readsNext := reads < writes
	if max(reads, writes) <= now { // neither is held back
		readsNext = j.rng.Below(100) < j.readPercent
	}
	if readsNext {
		return read, reads
	}
	return write, writes
}

func (j *job) request(d int, r *workload.Request) (size uint64) {
	l := &j.streams[d]
	size = l.draw(&j.rng)
	var offset uint64
	switch {
	case j.randomMap:
		offset = j.nextUnvisited() * size
	case j.random():
		offset = min(l.picker.Draw(&j.rng), (j.length-size)/l.align) * l.align
	default:
		if j.cursor[d]+l.least > j.length {
			j.cursor[d] = 0
		}
		offset = j.cursor[d]
		size = min(size, (j.length-offset)/l.least*l.least)
		j.cursor[d] += size
	}
	*r = workload.Request{
		Op: [...]media.Op{media.Read, media.Write, media.Trim}[d], FUA: j.fua && d == write,
		LBA: media.LBA((j.first + offset) / media.SectorSize), Sectors: uint32(size / media.SectorSize),
	}
	return size
}

// nextUnvisited returns the next block of the shuffled order. With randrepeat each loop has the same order.
func (j *job) nextUnvisited() uint64 {
	if j.visited == j.blocks() {
		j.visited = 0
		if j.timeBased || !j.repeat {
			j.shuffle()
		}
	}
	block := j.order.Block(j.visited)
	j.visited++
	return block
}

// account charges a request to the job's rate, its flushes and its amount.
func (j *job) account(d int, size uint64) {
	j.due[d] += j.interval(d, size)
	if d == write {
		j.writes++
		j.flushDue = j.fsync > 0 && j.writes%j.fsync == 0 || j.fdatasync > 0 && j.writes%j.fdatasync == 0
	}
	j.moved += size
	j.issued++
	if j.moved >= j.loopBytes || j.issued == j.ios {
		j.endLoop()
	}
	j.passed += size
	if j.passed >= j.passBytes {
		j.passed = 0
		j.reopening = !j.timeBased && j.writes > 0 && j.flushesAtEnd()
	}
}

func (j *job) endLoop() {
	j.moved, j.issued = 0, 0
	j.loop++
	j.closing = !j.timeBased && j.loop == j.loops
	if j.closing {
		j.flushDue = false // fio looks for one only before another request
	}
}

// interval returns the nanoseconds that a request takes of its rate. As in fio, the smallest size converts
// between bytes and requests, except that rate_iops with bssplit counts requests.
func (j *job) interval(d int, size uint64) float64 {
	l := &j.streams[d]
	if j.poisson || j.rate[d] == 0 && l.split != nil {
		size = l.least
	}
	rate := cmp.Or(float64(j.rate[d]), float64(j.iops[d])*float64(l.least))
	if rate == 0 {
		return 0
	}
	interval := float64(size) * 1e9 / rate
	if j.poisson {
		interval = float64(interval * j.rng.Exponential())
	}
	return interval
}

func (j *job) progress(now media.Time) float64 {
	var byTime, byAmount float64
	if j.runtime > 0 {
		byTime = float64(now-j.began) / float64(j.ramp+j.runtime)
	}
	if !j.timeBased {
		byAmount = (float64(j.loop) + float64(j.moved)/float64(j.loopBytes)) / float64(j.loops)
	}
	return min(max(byTime, byAmount, 0), 1)
}
