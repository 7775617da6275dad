package hdd

import (
	"cmp"
	"slices"

	"github.com/ssdsim/ssdsim/internal/base/sparse"
	"github.com/ssdsim/ssdsim/media"
)

// maxExtents is the most separate stretches of dirty data.
const maxExtents = 64

// writeCache books the room of the dirty data, whose extents are among the disk's jobs.
type writeCache struct {
	size, burst uint32 // in logical sectors
	dirty       uint32
	extents     int
	segments    int       // extents at which a write waits, unless it appends
	appendAt    media.LBA // the sector after the last that was taken in
	destaging   uint32    // sectors of the extent under the head

	waiting     []waitingWrite // in order of arrival
	flushes     []*media.Request
	urgentSince media.Time // when writing last became urgent
	cleanAt     media.Time // when the last write ends
}

// waitingWrite is a write that has not all crossed the bus.
type waitingWrite struct {
	request *media.Request
	taken   uint32
}

func newWriteCache(c *Config) writeCache {
	size := uint32(c.CacheSize / 2 / media.SectorSize)
	chunksInBurst := max(size/uint32(max(c.Segments, 4))/media.ChunkSectors, 1)
	return writeCache{size: size, burst: chunksInBurst * media.ChunkSectors, segments: cmp.Or(c.WriteSegments, maxExtents)}
}

// isUrgent reports whether dirty data must compete with reads.
func (c *writeCache) isUrgent() bool {
	return len(c.waiting)+len(c.flushes) > 0 || 2*c.dirty > c.size
}

// submitWrite changes the firmware's view at once, so that every later read sees the data. The rest is only timing.
func (d *Disk) submitWrite(r *media.Request) {
	r.Moved = d.reallocateForWrite(r.LBA, r.Sectors) // now, so that the write itself can report that no spare is left
	if r.Moved < r.Sectors {
		r.Err = media.ErrReadOnly
	}
	if r.Moved == 0 {
		d.completions.Add(r)
		return
	}
	d.view.markReadable(r.LBA, r.Moved)
	if d.cfg.OnWrite != UpdateSegments {
		d.displace(r)
	}
	if r.Op == media.Trim {
		d.view.Write(r.LBA, r.Moved, media.Data{})
		j := d.newJob(r.LBA, r.Moved, r, r.At+d.cfg.Overhead)
		j.write = true
		d.jobs = append(d.jobs, j)
		return
	}
	if d.cfg.Payload {
		d.view.Write(r.LBA, r.Moved, r.Data)
	}
	overhead := &d.cfg.WriteHit
	if r.FUA {
		overhead = &d.cfg.WriteMiss
	}
	r.Done += overhead.after(d.afterWrite) // no data is taken before then
	if !d.writes.isUrgent() {
		d.writes.urgentSince = r.At
	}
	d.writes.waiting = append(d.writes.waiting, waitingWrite{request: r})
	d.admit(r.At)
}

// admit takes bursts of the waiting writes over the bus while there is room for them.
func (d *Disk) admit(at media.Time) {
	c := &d.writes
	for len(c.waiting) > 0 && c.extents < maxExtents {
		in := &c.waiting[0]
		r := in.request
		lba := r.LBA + media.LBA(in.taken)
		n := r.Moved - in.taken
		if n > c.burst { // later bursts begin on a physical sector
			n = c.burst - uint32(lba%media.ChunkSectors)
		}
		if c.dirty+n > c.size || c.extents >= c.segments && lba != c.appendAt {
			return
		}
		c.appendAt = lba + media.LBA(n)
		r.Done = r.Transfer(n, max(at, r.Done))
		d.addExtent(r, lba, n)
		in.taken += n
		if in.taken < r.Moved {
			continue
		}
		c.waiting = slices.Delete(c.waiting, 0, 1)
		if !r.FUA { // one with FUA completes when its last extent is on the platter
			d.completions.Add(r)
		}
	}
}

// addExtent notes dirty sectors. Cached ones join an extent that they touch, if it is not too long.
func (d *Disk) addExtent(r *media.Request, lba media.LBA, n uint32) {
	if !r.FUA {
		if j := d.joinableExtent(lba, n); j != nil {
			d.growExtent(j, lba, n, r.Done)
			return
		}
	}
	j := d.newJob(lba, n, nil, max(r.Done, r.At+d.cfg.Overhead))
	j.write = true
	if r.FUA {
		j.request = r
	}
	d.jobs = append(d.jobs, j)
	d.writes.dirty += n
	d.writes.extents++
}

// union returns the least range that has both a job's sectors and n from lba on.
func (j *job) union(lba media.LBA, n uint32) (first media.LBA, sectors uint32) {
	first = min(j.lba, lba)
	end := max(j.lba+media.LBA(j.sectors), lba+media.LBA(n))
	return first, uint32(end - first)
}

// joinableExtent returns the newest cached extent that touches a range, and with it would fit in a burst, or nil.
func (d *Disk) joinableExtent(lba media.LBA, n uint32) *job {
	for i := len(d.jobs) - 1; i >= 0; i-- {
		j := &d.jobs[i]
		if j.request != nil || lba > j.lba+media.LBA(j.sectors) || j.lba > lba+media.LBA(n) {
			continue
		}
		if _, sectors := j.union(lba, n); sectors <= d.writes.burst {
			return j
		}
	}
	return nil
}

// growExtent adds sectors that are in the cache at the given time. The extent keeps its bypasses, and one that
// is only rewritten keeps its age too, so that a busy sector still reaches the platter.
func (d *Disk) growExtent(j *job, lba media.LBA, n uint32, arrived media.Time) {
	first, sectors := j.union(lba, n)
	merged := d.newJob(first, sectors, nil, j.ready)
	merged.write = true
	merged.bypassed = j.bypassed
	if sectors > j.sectors {
		merged.ready = max(j.ready, arrived)
	}
	d.writes.dirty += sectors - j.sectors
	*j = merged
}

func (d *Disk) serveWrite(j *job, at media.Time) {
	start := d.position(&j.place, true, at)
	if !d.isAligned(j.lba, j.sectors) {
		d.counters.ReadModifyWrites++ // one pass to read the sectors at the edges, the next to write
		d.counters.RotationTime += d.revolution
		start += d.revolution
	}
	last := d.locate(j.end - 1)
	start += d.spareAreaTime(j)
	end := start + last.ends - j.begins
	r := j.request
	zeros := r != nil && r.Op == media.Trim
	if d.cfg.Interruptible {
		d.record(j, zeros, start, end)
	}
	d.occupy(media.Programming, &last, start, end)
	d.writes.cleanAt = end
	if !zeros {
		d.writes.destaging = j.sectors // its room is free only when the head has finished
	}
	if r != nil && !d.hasMoreOf(r) {
		r.Done = end
		d.completions.Add(r)
	}
	d.finishFlushes()
}

// hasMoreOf reports whether another part of a write waits for the arm, or has yet to cross the bus.
func (d *Disk) hasMoreOf(r *media.Request) bool {
	if len(d.writes.waiting) > 0 && d.writes.waiting[0].request == r {
		return true
	}
	return slices.ContainsFunc(d.jobs, func(j job) bool { return j.request == r })
}

// record notes what a write will leave on the platter: the newest data of its sectors.
func (d *Disk) record(j *job, zeros bool, start, end media.Time) {
	const longestCommand = 1 << 16
	s := mediaWrite{lba: j.lba, sectors: j.sectors, start: start, end: end}
	if !zeros || j.sectors <= longestCommand { // nothing can have been queued behind the erasure of a whole disk
		for at := range sparse.Parts(j.lba, j.sectors) {
			s.chunks = append(s.chunks, d.view.Get(at))
		}
	}
	d.inFlight = append(d.inFlight, s)
}

// finishDestage frees the room of the extent that has just been written.
func (d *Disk) finishDestage() {
	c := &d.writes
	c.dirty -= c.destaging
	c.extents--
	c.destaging = 0
	d.admit(d.armFree)
	d.finishFlushes()
}

// finishFlushes completes the flushes once every write has been given to the arm: their end is then known.
func (d *Disk) finishFlushes() {
	c := &d.writes
	if len(c.flushes) == 0 {
		return
	}
	if len(c.waiting) > 0 || len(d.jobs) > d.reads.queued {
		c.urgentSince = max(c.urgentSince, c.flushes[0].At)
		return
	}
	for _, r := range c.flushes {
		r.Done = max(r.At, c.cleanAt)
		d.completions.Add(r)
	}
	c.flushes = c.flushes[:0]
}
