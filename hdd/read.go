package hdd

import (
	"cmp"

	"github.com/ssdsim/ssdsim/media"
)

// segment is a stretch of sectors in the read cache. Each has been read, or will have been, by base
// plus its spiral time.
type segment struct {
	first, end psn
	base       media.Time
	used       media.Time
}

// readCache is the segments, of which one may be a stream that the head is still reading ahead into.
type readCache struct {
	segments  []segment
	stream    *segment
	streamEnd media.Time // when the stream will be full
	size      psn
	ahead     psn // the most sectors that are read past a request
	enabled   bool
	queued    int // reads that wait for the arm
}

func newReadCache(c *Config) readCache {
	size := psn(c.CacheSize / 2 / c.Segments / c.PhysicalSize)
	ahead := cmp.Or(psn(c.ReadAhead/c.PhysicalSize), size*3/4)
	return readCache{segments: make([]segment, c.Segments), size: size, ahead: ahead, enabled: c.ReadCache}
}

// holding returns a segment that holds a sector or ends just before it, or nil.
func (c *readCache) holding(s psn) (best *segment) {
	for i := range c.segments {
		g := &c.segments[i]
		within := (s-g.first)|(g.end-s) >= 0 // neither is negative; one branch is easier to predict than two
		if within && g.end > 0 && (best == nil || g.end > best.end) {
			best = g
		}
	}
	return best
}

func (c *readCache) oldest() *segment {
	best := &c.segments[0]
	for i := range c.segments {
		if c.segments[i].used < best.used {
			best = &c.segments[i]
		}
	}
	return best
}

// submitRead takes the data at once, so that the read sees just the writes before it, whenever the arm serves it.
func (d *Disk) submitRead(r *media.Request) {
	touched := r.Sectors
	if len(d.view.lost) > 0 {
		if from, to := d.view.lostIn(r.LBA, r.Sectors); from < to {
			r.Err = media.ErrUncorrectable
			r.Moved = uint32(d.view.lost[from] - r.LBA)
			touched = r.Moved + 1 // the head gets as far as the bad sector
		}
	}
	d.view.Read(r.Data.Slice(0, r.Moved).Bytes, r.LBA)
	r.Done += d.cfg.ReadHit.after(d.afterWrite) // no data leaves before then
	j := d.newJob(r.LBA, touched, r, r.At+d.cfg.Overhead+d.cfg.ReadMiss.after(d.afterWrite))
	if r.Err == nil && !r.FUA {
		if d.isDirty(r) {
			d.counters.CacheHits++
			d.deliver(r, r.At, r.At)
			return
		}
		served := d.serveFromCache(&j, r.At)
		if served {
			return
		}
		if d.streamsInto(&j, r.At) {
			j.ready = r.At // the arm need not move
		}
	}
	d.jobs = append(d.jobs, j)
	d.reads.queued++
}

// serveFromCache serves a read whose sectors are all in a segment, or will be before the arm is next free.
// It reports false for any other.
func (d *Disk) serveFromCache(j *job, at media.Time) bool {
	g := d.reads.holding(j.first)
	if g == nil || j.end > g.end {
		return false
	}
	ready := g.base + d.ends(j.end-1)
	if ready > max(at, d.armFree) {
		return false
	}
	g.used = at
	if g == d.reads.stream && at <= d.reads.streamEnd { // the head is still reading, and now has room to go further
		d.lookAhead(g, j.end)
	}
	d.counters.CacheHits++
	d.deliver(j.request, max(at, g.base+j.ends), max(at, ready))
	return true
}

// streamsInto reports whether the head, if left alone, will read its way into a job.
func (d *Disk) streamsInto(j *job, at media.Time) bool {
	g := d.reads.stream
	return g != nil && g.first <= j.first && j.first <= g.end && at <= d.reads.streamEnd && !j.request.FUA && j.request.Err == nil
}

func (d *Disk) serveRead(j *job, at media.Time) {
	d.reads.queued--
	r := j.request
	mayUseCache := r.Err == nil && !r.FUA
	if mayUseCache {
		served := d.serveFromCache(j, at) // its sectors may have been read while it waited
		if served {
			return
		}
	}
	g := d.reads.stream
	var early psn // the sectors at the job's end that were read before its first came round
	if !d.streamsInto(j, at) {
		g, early = d.seekToRead(j, mayUseCache, at)
	}
	start := max(at, g.base+j.begins)
	firstReady := max(at, g.base+j.ends)
	last := j.place
	if j.end > j.first+1 {
		last = d.locate(j.end - 1 - early)
	}
	if len(d.defects) > 0 || r.Err != nil {
		g.base += d.readPenalty(j) // retries hold up all that follows in the segment
	}
	end := g.base + last.ends
	d.occupy(media.Reading, &last, start, end)
	if early > 0 && r.Bus != nil { // the bus takes sectors in order, so the early ones still cross last
		inOrder := uint32(j.end-early-j.first-1) * d.logicalPerPhysical()
		firstReady = max(firstReady, end-media.Time(inOrder)*r.Bus.PerSector)
	}
	d.deliver(r, firstReady, end)

	if !d.reads.enabled || r.Err != nil {
		*g = segment{}
		d.reads.stream = nil
		return
	}
	g.used = end
	d.reads.stream = g
	d.lookAhead(g, j.end)
}

// seekToRead moves the head to the first sector of a job that the cache lacks, and returns the segment to read into,
// with the number of the job's last sectors that the head read while it waited.
func (d *Disk) seekToRead(j *job, mayUseCache bool, at media.Time) (g *segment, early psn) {
	d.stopStream(at) // first, so that no segment claims sectors that it has not read
	from := j.place
	g = d.reads.holding(j.first)
	if g != nil && mayUseCache && g.end < j.end {
		from = d.locate(g.end)
	} else {
		g = d.reads.oldest()
		g.first, g.end = j.first, j.first
		if d.cfg.ZeroLatency && j.request.Err == nil {
			g.first, early = d.readOnArrival(j, at)
		}
	}
	g.base = d.position(&from, false, at) - from.begins
	return g, early
}

// readOnArrival works out what passes under the head between the end of the seek to a job and its first sector.
// It returns the first sector of the track that is read so, and how many of the job's own last sectors are.
// A job that goes on to another track gains nothing, since the head must leave this one at its end.
func (d *Disk) readOnArrival(j *job, at media.Time) (first, early psn) {
	trackFirst, trackEnd := d.trackOf(j.first)
	if len(d.defectsIn(trackFirst, trackEnd)) > 0 {
		return j.first, 0
	}
	wait := d.rotationalDelay(j.begins, at+d.seekTime(&j.place, false))
	perTrack := trackEnd - trackFirst
	passing := psn(wait) * perTrack / psn(d.revolution)
	if j.end <= trackEnd {
		others := perTrack - (j.end - j.first)
		early = max(passing-others, 0)
	}
	return max(j.first-passing, trackFirst), early
}

// lookAhead lets the stream run on past a sector, as far as its segment has room and short of any defect.
func (d *Disk) lookAhead(g *segment, past psn) {
	end := min(past+d.reads.ahead, d.sectors)
	if d.cfg.ReadAheadByTrack {
		end = min(end, d.trackAhead(g, past))
	}
	if defects := d.defectsIn(past, end); len(defects) > 0 {
		end = defects[0].sector
	}
	g.end = max(g.end, end)
	g.first = max(g.first, g.end-d.reads.size)
	d.reads.streamEnd = g.base + d.ends(g.end-1)
}

// trackAhead returns the end of the track on which a reader will go on, or of the next one if its segment
// shows that it has come from an earlier track.
func (d *Disk) trackAhead(g *segment, next psn) psn {
	first, end := d.trackOf(next)
	if g.first < first {
		_, end = d.trackOf(end)
	}
	return end
}

// displace empties the segments that hold sectors of a write, and may give the write one of its own.
func (d *Disk) displace(r *media.Request) {
	at := max(r.At, d.armFree) // a read that is under way keeps the head until then
	d.followStream(at)
	d.stopStream(at)
	first, end := d.span(r.LBA, uint64(r.Moved))
	for i := range d.reads.segments {
		if g := &d.reads.segments[i]; g.first < end && first < g.end {
			*g = segment{}
		}
	}
	if d.cfg.OnWrite == TakeSegment && d.reads.enabled && r.Op == media.Write && d.isAligned(r.LBA, r.Moved) {
		base := r.At - d.ends(end-1) // as if it had all been read by now
		*d.reads.oldest() = segment{first: max(first, end-d.reads.size), end: end, base: base, used: r.At}
	}
}

// reached returns the end of what the stream has read by a time at which the arm is free.
func (d *Disk) reached(at media.Time) psn {
	if at >= d.reads.streamEnd {
		return d.reads.stream.end
	}
	return d.passed(at - d.reads.stream.base)
}

// followStream moves the head to where reading ahead has taken it.
func (d *Disk) followStream(at media.Time) {
	if d.reads.stream != nil && at > d.armFree {
		p := d.locate(d.reached(at) - 1)
		d.putHead(&p)
	}
}

// stopStream ends the reading ahead, and cuts its segment down to what has been read.
func (d *Disk) stopStream(at media.Time) {
	if g := d.reads.stream; g != nil {
		g.end = d.reached(at)
		d.reads.stream = nil
	}
}

// isDirty reports whether one extent of the write cache has all of a read.
func (d *Disk) isDirty(r *media.Request) bool {
	if d.writes.extents == 0 {
		return false
	}
	for i := range d.jobs { // by index, since a job is too large to copy here
		j := &d.jobs[i]
		if j.write && j.lba <= r.LBA && r.LBA+media.LBA(r.Sectors) <= j.lba+media.LBA(j.sectors) {
			return true
		}
	}
	return false
}

// deliver sends a read's data, which arrives from the platter between two times, overlapped with that.
// None leaves before the request's Done, which so far covers its overhead.
func (d *Disk) deliver(r *media.Request, first, last media.Time) {
	first, last = max(first, r.Done), max(last, r.Done)
	tail := min(r.Moved, d.logicalPerPhysical()) // the last physical sector cannot leave before it has been read
	if body := r.Moved - tail; body > 0 && r.Bus != nil {
		start := max(first, last-media.Time(body)*r.Bus.PerSector)
		last = max(last, r.Transfer(body, start))
	}
	r.Done = r.Transfer(tail, last)
	d.completions.Add(r)
}
