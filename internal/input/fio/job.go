package fio

import (
	"cmp"

	"github.com/ssdsim/ssdsim/internal/base/detmath"
	"github.com/ssdsim/ssdsim/internal/input/workload"
	"github.com/ssdsim/ssdsim/media"
)

// job is one of fio's processes. Places and amounts are in bytes.
type job struct {
	*options
	file          string
	dirs          []int
	lanes         [directions]lane
	first, length uint64
	amount        uint64 // of one loop
	pass          uint64 // what fio moves before it closes the file and opens it again
	once          bool   // each block is visited once before any is again
	draws         detmath.Rand
	state
}

// lane is what a job keeps for each direction.
type lane struct {
	sizes
	align  uint64
	picker workload.Picker
}

// state is what starts afresh each time that the job does.
type state struct {
	began             media.Time
	cursor            [directions]uint64
	due               [directions]float64 // when the rate allows the next request, in nanoseconds from began
	order             workload.Shuffle
	visited           uint64
	loop              uint64
	moved, issued     uint64 // in this loop
	passed            uint64 // bytes of this pass
	writes            uint64
	outstanding       uint64
	flushDue, closing bool
	reopening, ended  bool
	alone             bool // the last request was the flush that ends a pass, and the job waits for it
}

// start counts the delay from when the file began, as fio does even after a stonewall.
func (j *job) start(now, fileBegan media.Time) {
	j.state = state{began: max(now, fileBegan+j.delay)}
	j.shuffle()
}

func (j *job) blocks() uint64 { return j.length / j.lanes[j.dirs[0]].least }

func (j *job) shuffle() {
	j.order = workload.NewShuffle(j.blocks(), j.draws.Fork(j.draws.Uint64()))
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
	case j.ended || j.outstanding == j.depth || j.alone && j.outstanding > 0:
		return media.Never, false
	case now < j.began:
		return j.began, false
	case j.flushDue:
		j.flushDue, *r = false, workload.Request{Op: media.Flush}
	case j.closing || now >= j.deadline():
		if j.outstanding > 0 {
			return media.Never, false
		}
		if j.ended = true; j.writes == 0 || !j.flushesAtEnd() {
			return media.Never, false
		}
		*r = workload.Request{Op: media.Flush}
	case j.reopening:
		if j.outstanding > 0 {
			return media.Never, false
		}
		j.reopening, j.alone, *r = false, true, workload.Request{Op: media.Flush}
	default:
		d, due := j.direction(now)
		if due > now {
			return min(due, j.deadline()), false
		}
		j.alone = false
		j.account(d, j.request(d, r))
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
	if max(reads, writes) > now && reads < writes || max(reads, writes) <= now && j.draws.Below(100) < j.readPercent {
		return read, reads
	}
	return write, writes
}

func (j *job) request(d int, r *workload.Request) (size uint64) {
	l := &j.lanes[d]
	size = l.draw(&j.draws)
	var place uint64
	switch {
	case j.once:
		if j.visited == j.blocks() {
			if j.visited = 0; j.timeBased || !j.repeat {
				j.shuffle()
			}
		}
		place = j.order.Block(j.visited) * size
		j.visited++
	case j.random():
		place = min(l.picker.Draw(&j.draws), (j.length-size)/l.align) * l.align
	default:
		if j.cursor[d]+l.least > j.length {
			j.cursor[d] = 0
		}
		place = j.cursor[d]
		size = min(size, (j.length-place)/l.least*l.least)
		j.cursor[d] += size
	}
	*r = workload.Request{
		Op: [...]media.Op{media.Read, media.Write, media.Trim}[d], FUA: j.fua && d == write,
		LBA: media.LBA((j.first + place) / media.SectorSize), Sectors: uint32(size / media.SectorSize),
	}
	return size
}

// account charges a request to the job's rate, its flushes and its amount.
func (j *job) account(d int, size uint64) {
	if j.due[d] += j.gap(d, size); d == write {
		j.writes++
		j.flushDue = j.fsync > 0 && j.writes%j.fsync == 0 || j.fdatasync > 0 && j.writes%j.fdatasync == 0
	}
	if j.moved, j.issued = j.moved+size, j.issued+1; j.moved >= j.amount || j.issued == j.ios {
		j.moved, j.issued, j.loop = 0, 0, j.loop+1
		j.closing = !j.timeBased && j.loop == j.loops
		j.flushDue = j.flushDue && !j.closing // fio looks for one only before another request
	}
	if j.passed += size; j.passed >= j.pass {
		j.passed, j.reopening = 0, !j.timeBased && j.writes > 0 && j.flushesAtEnd()
	}
}

// gap returns the nanoseconds that a request takes of its rate. As in fio, the smallest size converts
// between bytes and requests, except that rate_iops with bssplit counts requests.
func (j *job) gap(d int, size uint64) float64 {
	l := &j.lanes[d]
	if j.poisson || j.rate[d] == 0 && l.split != nil {
		size = l.least
	}
	rate := cmp.Or(float64(j.rate[d]), float64(j.iops[d])*float64(l.least))
	if rate == 0 {
		return 0
	}
	gap := float64(size) * 1e9 / rate
	if j.poisson {
		gap = float64(gap * j.draws.Exponential())
	}
	return gap
}

func (j *job) progress(now media.Time) float64 {
	var byTime, byAmount float64
	if j.runtime > 0 {
		byTime = float64(now-j.began) / float64(j.ramp+j.runtime)
	}
	if !j.timeBased {
		byAmount = (float64(j.loop) + float64(j.moved)/float64(j.amount)) / float64(j.loops)
	}
	return min(max(byTime, byAmount, 0), 1)
}
