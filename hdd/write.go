package hdd

import (
	"slices"

	"github.com/ssdsim/ssdsim/internal/base/sparse"
	"github.com/ssdsim/ssdsim/media"
)

// maxExtents is the most separate stretches of dirty data.
const maxExtents = 64

// writeCache books the room of the dirty data, whose extents are among the disk's jobs.
type writeCache struct {
	size, burst uint32 // in logical sectors
	held        uint32
	extents     int
	leaving     uint32 // sectors of the extent under the head

	waiting   []intake // writes that have not all crossed the bus, in order
	flushes   []*media.Request
	pressedAt media.Time // when writing last became urgent
	clean     media.Time // when the last write ends
}

type intake struct {
	request *media.Request
	taken   uint32
}

func newWriteCache(c *Config) writeCache {
	size := uint32(c.CacheSize / 2 / media.SectorSize)
	return writeCache{size: size, burst: max(size/uint32(max(c.Segments, 4))&^(media.ChunkSectors-1), media.ChunkSectors)}
}

// pressed reports whether dirty data must compete with reads.
func (c *writeCache) pressed() bool {
	return len(c.waiting)+len(c.flushes) > 0 || 2*c.held > c.size
}

func (d *Disk) submitWrite(r *media.Request) {
	if r.Moved = d.mend(r.LBA, r.Sectors); r.Moved < r.Sectors {
		r.Err = media.ErrReadOnly
	}
	if r.Moved == 0 {
		d.completions.Add(r)
		return
	}
	d.view.heal(r.LBA, r.Moved)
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
	if !d.writes.pressed() {
		d.writes.pressedAt = r.At
	}
	d.writes.waiting = append(d.writes.waiting, intake{request: r})
	d.admit(r.At)
}

// admit takes bursts of the waiting writes over the bus while there is room for them.
func (d *Disk) admit(at media.Time) {
	c := &d.writes
	for len(c.waiting) > 0 && c.extents < maxExtents {
		in := &c.waiting[0]
		r, lba := in.request, in.request.LBA+media.LBA(in.taken)
		n := r.Moved - in.taken
		if n > c.burst { // later bursts begin on a physical sector
			n = c.burst - uint32(lba%media.ChunkSectors)
		}
		if c.held+n > c.size {
			return
		}
		r.Done = r.Transfer(n, max(at, r.Done))
		d.addExtent(r, lba, n)
		if in.taken += n; in.taken == r.Moved {
			if c.waiting = slices.Delete(c.waiting, 0, 1); !r.FUA {
				d.completions.Add(r)
			}
		}
	}
}

// addExtent notes dirty sectors. Cached ones join an extent that they touch, if it is not too long.
func (d *Disk) addExtent(r *media.Request, lba media.LBA, n uint32) {
	c := &d.writes
	for i := len(d.jobs) - 1; i >= 0 && !r.FUA; i-- {
		j := &d.jobs[i]
		end, oldEnd := lba+media.LBA(n), j.lba+media.LBA(j.sectors)
		from, to := min(j.lba, lba), max(oldEnd, end)
		if j.request == nil && lba <= oldEnd && j.lba <= end && uint32(to-from) <= c.burst {
			c.held += uint32(to-from) - j.sectors
			merged := d.newJob(from, uint32(to-from), nil, j.ready)
			if merged.write, merged.bypassed = true, j.bypassed; merged.sectors > j.sectors {
				merged.ready = max(j.ready, r.Done)
			}
			*j = merged
			return
		}
	}
	j := d.newJob(lba, n, nil, max(r.Done, r.At+d.cfg.Overhead))
	if j.write = true; r.FUA {
		j.request = r
	}
	d.jobs = append(d.jobs, j)
	c.held, c.extents = c.held+n, c.extents+1
}

func (d *Disk) serveWrite(j *job, at media.Time) {
	start := d.position(&j.place, true, at)
	if within := media.LBA(1)<<d.shift - 1; (j.lba|(j.lba+media.LBA(j.sectors)))&within != 0 {
		d.counters.ReadModifyWrites++ // one pass to read the sectors at the edges, the next to write
		d.counters.RotationTime += d.revolution
		start += d.revolution
	}
	last := d.locate(j.end - 1)
	start += d.detours(j)
	end := start + last.ends - j.begins
	r := j.request
	zeros := r != nil && r.Op == media.Trim
	if d.cfg.Interruptible {
		d.record(j, zeros, start, end)
	}
	d.occupy(media.Programming, &last, start, end)
	if d.writes.clean = end; !zeros {
		d.writes.leaving = j.sectors
	}
	owes := func(other job) bool { return other.request == r }
	if r != nil && !slices.ContainsFunc(d.jobs, owes) && (len(d.writes.waiting) == 0 || d.writes.waiting[0].request != r) {
		r.Done = end
		d.completions.Add(r)
	}
	d.finishFlushes()
}

// record notes what a write will leave on the platter: the newest data of its sectors.
func (d *Disk) record(j *job, zeros bool, start, end media.Time) {
	s := stroke{lba: j.lba, sectors: j.sectors, start: start, end: end}
	if !zeros || j.sectors <= 1<<16 { // nothing can have been queued behind the erasure of a whole disk
		for at := range sparse.Parts(j.lba, j.sectors) {
			s.chunks = append(s.chunks, d.view.Get(at))
		}
	}
	d.flight = append(d.flight, s)
}

// retireWrite frees the room of the extent that has just been written.
func (d *Disk) retireWrite() {
	c := &d.writes
	c.held, c.extents, c.leaving = c.held-c.leaving, c.extents-1, 0
	d.admit(d.free)
	d.finishFlushes()
}

func (d *Disk) finishFlushes() {
	c := &d.writes
	if len(c.flushes) == 0 {
		return
	}
	if len(c.waiting) > 0 || len(d.jobs) > d.reads.queued {
		c.pressedAt = max(c.pressedAt, c.flushes[0].At)
		return
	}
	for _, r := range c.flushes {
		r.Done = max(r.At, c.clean)
		d.completions.Add(r)
	}
	c.flushes = c.flushes[:0]
}
