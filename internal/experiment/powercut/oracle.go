package powercut

import (
	"errors"
	"maps"

	"github.com/ssdsim/ssdsim/internal/device/host"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/media"
)

// version numbers the writes and trims in their order of issue. A write's data has its version as stamp.
type version = uint32

// history is what the host knows of one sector.
type history struct {
	durable   version // the last that was promised, or that was read after a recovery
	issued    version // the last that was issued
	trimmed   version // the last trim, which is what zeros stand for; 0 is the empty drive
	completed version // the last that completed
	// firstSinceCheck is the first that was issued after the sector was last read back. An earlier one
	// that the drive had lost by then must stay lost.
	firstSinceCheck version
}

// versionOf returns the version that a sector's data stands for.
func (h *history) versionOf(stamp media.Stamp) version {
	if stamp == 0 {
		return h.trimmed
	}
	return version(stamp)
}

// allows reports whether a sector may hold a version after a cut: the durable one, or any that is newer and was not lost.
func (h *history) allows(v version) bool {
	return v == h.durable || v >= max(h.durable, h.firstSinceCheck) && v <= h.issued
}

const leafSectors = 256

// leaf is the histories of an aligned range of sectors. Forks of an oracle share it, and copy it on write.
type leaf struct {
	owner   *oracle // the only one that may change it; nil once it is shared
	sectors [leafSectors]history
}

// change is a write or a trim.
type change struct {
	lba         media.LBA
	sectors     uint32
	version     version
	bursts      []burst // in which its data crossed the bus
	transferred uint32  // the sectors of those
}

// supersedes reports whether the change covers a sector, and is newer than a version of it.
func (c *change) supersedes(lba media.LBA, v version) bool {
	return v < c.version && lba >= c.lba && lba < c.lba+media.LBA(c.sectors)
}

// burst is one transfer of data on the bus.
type burst struct {
	sectors    uint32
	start, end media.Time
}

// sectorsBy returns how many of the burst's sectors had crossed by an instant.
func (b burst) sectorsBy(at media.Time) uint32 {
	length := b.end - b.start
	elapsed := min(max(at-b.start, 0), length)
	return uint32(media.Time(b.sectors) * elapsed / max(length, 1))
}

// oracle knows only what the host saw: what it issued, what completed, and what had crossed the bus.
type oracle struct {
	leaves  map[media.LBA]*leaf // by first sector
	initial history             // of a sector that has no leaf
	next    version
	writes  Writes
	refused int // requests, since the last fork

	writeThrough bool // a write is durable as soon as it completes
	trims        bool // they reach the drive

	inFlight  map[int]*change // issued and not complete, by request
	unflushed []*change       // complete and not durable
	flushing  map[int]version // for each flush in progress, the first version that it does not cover
}

func newOracle(initial media.Stamp, writeThrough, trims bool) *oracle {
	v := version(initial)
	return &oracle{
		leaves: map[media.LBA]*leaf{}, initial: history{durable: v, issued: v, completed: v}, next: version(run.FillStamp) + 1,
		writeThrough: writeThrough, trims: trims, inFlight: map[int]*change{}, flushing: map[int]version{},
	}
}

// fork returns what the host knows after a cut now. No request is then in progress, and no later flush
// can vouch for a write that was in the drive's cache.
func (o *oracle) fork() *oracle {
	twin := *o
	twin.leaves = maps.Clone(o.leaves)
	twin.inFlight = map[int]*change{}
	twin.flushing = map[int]version{}
	twin.unflushed = nil
	twin.refused = 0
	for _, l := range o.leaves {
		if l.owner == o { // any other may be in use by another goroutine, so it is not even written with nil
			l.owner = nil
		}
	}
	return &twin
}

// writableLeaf returns the leaf of a sector, which it first makes or copies if need be.
func (o *oracle) writableLeaf(lba media.LBA) *leaf {
	base := lba - lba%leafSectors
	old := o.leaves[base]
	if old != nil && old.owner == o {
		return old
	}
	own := &leaf{owner: o}
	if old != nil {
		own.sectors = old.sectors
	} else {
		for i := range own.sectors {
			own.sectors[i] = o.initial
		}
	}
	o.leaves[base] = own
	return own
}

// update applies f to the history of each sector of a change.
func (o *oracle) update(c *change, f func(*history)) {
	lba, end := c.lba, c.lba+media.LBA(c.sectors)
	for lba < end {
		l := o.writableLeaf(lba)
		leafEnd := lba - lba%leafSectors + leafSectors
		for ; lba < min(end, leafEnd); lba++ {
			f(&l.sectors[lba%leafSectors])
		}
	}
}

// markDurable never moves a sector back, since requests may complete out of order.
func (o *oracle) markDurable(c *change) {
	o.update(c, func(h *history) { h.durable = max(h.durable, c.version) })
}

// issue is told of each request before the drive is, and gives a write its data.
func (o *oracle) issue(r *host.Request) {
	switch {
	case r.Op == media.Flush:
		o.flushing[r.ID] = o.next // the driver issues requests in order, so a flush covers all before it
	case r.Op == media.Write:
		c := o.begin(r)
		o.update(c, func(h *history) { h.issued = c.version })
	case r.Op == media.Trim && o.trims:
		c := o.begin(r)
		c.transferred = c.sectors // it has no data, so no burst is its
		o.update(c, func(h *history) { h.issued, h.trimmed = c.version, c.version })
	}
}

// begin gives a request the next version. From now on its sectors may hold that, even if it never completes.
func (o *oracle) begin(r *host.Request) *change {
	c := &change{lba: r.LBA, sectors: r.Sectors, version: o.next}
	o.next++
	o.inFlight[r.ID] = c
	r.Data.Stamp = media.Stamp(c.version)
	return c
}

// complete is told of each request that has ended. One that failed has promised nothing.
func (o *oracle) complete(r *host.Request, _ media.Time) {
	o.writes.Record(r)
	if errors.Is(r.Err, host.ErrRefused) {
		o.refused++
	}
	uncovered, isFlush := o.flushing[r.ID]
	c := o.inFlight[r.ID]
	delete(o.flushing, r.ID)
	delete(o.inFlight, r.ID)
	switch {
	case r.Err != nil:
	case isFlush:
		o.completeFlush(uncovered)
	case c != nil:
		o.completeChange(c, r.FUA)
	}
}

// completeFlush makes durable the completed changes before a version.
func (o *oracle) completeFlush(uncovered version) {
	left := o.unflushed[:0]
	for _, c := range o.unflushed {
		if c.version < uncovered {
			o.markDurable(c)
		} else {
			left = append(left, c)
		}
	}
	o.unflushed = left
}

func (o *oracle) completeChange(c *change, fua bool) {
	o.update(c, func(h *history) { h.completed = max(h.completed, c.version) })
	if fua || o.writeThrough {
		o.markDurable(c)
	} else {
		o.unflushed = append(o.unflushed, c)
	}
}

// recordBurst credits data on the bus to the oldest write that has reached the command's address and
// still has some to send. The bus shows commands, into which the driver may have split a request.
func (o *oracle) recordBurst(command *media.Request, sectors uint32, start, end media.Time) {
	if command.Op != media.Write {
		return
	}
	var oldest *change
	for _, c := range o.inFlight {
		reached := c.lba <= command.LBA && command.LBA <= c.lba+media.LBA(c.transferred)
		if reached && c.transferred < c.sectors && (oldest == nil || c.version < oldest.version) {
			oldest = c
		}
	}
	if oldest != nil {
		oldest.bursts = append(oldest.bursts, burst{sectors, start, end})
		oldest.transferred += sectors
	}
}

// received returns the parts of the unfinished writes that had crossed the bus by an instant, less the
// last maxUnsaved sectors of each.
func (o *oracle) received(at media.Time, maxUnsaved uint32) (parts []change) {
	for _, c := range o.inFlight {
		var sectors uint32
		for _, b := range c.bursts {
			sectors += b.sectorsBy(at)
		}
		if sectors > maxUnsaved {
			parts = append(parts, change{lba: c.lba, sectors: sectors - maxUnsaved, version: c.version})
		}
	}
	return parts
}
