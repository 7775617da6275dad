package powercut

import (
	"errors"
	"maps"
	"slices"

	"github.com/ssdsim/ssdsim/internal/device/host"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/media"
)

// version numbers the writes and trims in their order of issue. A write's data has its version as stamp.
type version = uint32

// history is what the host knows of one sector.
type history struct {
	durable version // the last that was promised, or that was read after a recovery
	last    version // the last that was issued
	zeroed  version // the last trim; 0 is the empty drive
	done    version // the last that completed
	epoch   version // the first since it was last read after a recovery; what was lost before it must stay lost
}

const leafSectors = 256

type leaf struct {
	owner   *oracle // any other must copy it before a change
	sectors [leafSectors]history
}

// change is a write or a trim.
type change struct {
	lba     media.LBA
	sectors uint32
	version version
	bursts  []burst // in which its data crossed the bus
	crossed uint32
}

type burst struct {
	sectors    uint32
	start, end media.Time
}

// oracle knows only what the host saw: what it issued, what completed, and what had crossed the bus.
type oracle struct {
	leaves  map[media.LBA]*leaf // by first sector
	initial history
	next    version
	writes  Writes
	refused int // requests, since the last fork

	writeThrough, trims bool
	open                map[int]*change // issued and not complete, by request
	unflushed           []*change
	flushing            map[int]version // for each flush in progress, the first version that it does not cover
}

func newOracle(initial media.Stamp, writeThrough, trims bool) *oracle {
	v := version(initial)
	return &oracle{
		leaves: map[media.LBA]*leaf{}, initial: history{durable: v, last: v, done: v}, next: version(run.FillStamp) + 1,
		writeThrough: writeThrough, trims: trims, open: map[int]*change{}, flushing: map[int]version{},
	}
}

// fork returns what the host knows of the sectors, with no request in progress.
func (o *oracle) fork() *oracle {
	twin := *o
	twin.leaves, twin.open, twin.flushing, twin.unflushed = maps.Clone(o.leaves), map[int]*change{}, map[int]version{}, nil
	twin.refused = 0
	for _, l := range o.leaves {
		if l.owner == o {
			l.owner = nil
		}
	}
	return &twin
}

func (o *oracle) own(lba media.LBA) *leaf {
	base := lba &^ (leafSectors - 1)
	l := o.leaves[base]
	if l == nil || l.owner != o {
		mine := &leaf{owner: o}
		if l != nil {
			mine.sectors = l.sectors
		} else {
			copy(mine.sectors[:], slices.Repeat([]history{o.initial}, leafSectors))
		}
		l, o.leaves[base] = mine, mine
	}
	return l
}

func (o *oracle) each(lba media.LBA, sectors uint32, f func(*history)) {
	for end := lba + media.LBA(sectors); lba < end; {
		for l, stop := o.own(lba), min(end, lba|(leafSectors-1)+1); lba < stop; lba++ {
			f(&l.sectors[lba%leafSectors])
		}
	}
}

func (o *oracle) promise(c *change) {
	o.each(c.lba, c.sectors, func(h *history) { h.durable = max(h.durable, c.version) })
}

// issue gives a write its data. The driver issues requests in order, so a flush covers all before it.
func (o *oracle) issue(r *host.Request) {
	if r.Op == media.Flush {
		o.flushing[r.ID] = o.next
	}
	if r.Op != media.Write && (r.Op != media.Trim || !o.trims) {
		return
	}
	c := &change{lba: r.LBA, sectors: r.Sectors, version: o.next}
	o.open[r.ID], r.Data.Stamp, o.next = c, media.Stamp(c.version), o.next+1
	o.each(c.lba, c.sectors, func(h *history) {
		if h.last = c.version; r.Op == media.Trim {
			h.zeroed = c.version
		}
	})
	if r.Op == media.Trim {
		c.crossed = c.sectors // it has no data
	}
}

func (o *oracle) complete(r *host.Request, _ media.Time) {
	o.writes.Record(r)
	if errors.Is(r.Err, host.ErrRefused) {
		o.refused++
	}
	if upTo, ok := o.flushing[r.ID]; ok {
		delete(o.flushing, r.ID)
		o.unflushed = slices.DeleteFunc(o.unflushed, func(c *change) bool {
			covered := c.version < upTo && r.Err == nil
			if covered {
				o.promise(c)
			}
			return covered
		})
	}
	c := o.open[r.ID]
	if delete(o.open, r.ID); c == nil || r.Err != nil {
		return
	}
	o.each(c.lba, c.sectors, func(h *history) { h.done = max(h.done, c.version) })
	if r.FUA || o.writeThrough {
		o.promise(c)
	} else {
		o.unflushed = append(o.unflushed, c)
	}
}

// burst books data on the bus to the oldest write that still has some to send.
func (o *oracle) burst(r *media.Request, sectors uint32, start, end media.Time) {
	var oldest *change
	for _, c := range o.open {
		if c.crossed < c.sectors && c.lba+media.LBA(c.crossed) >= r.LBA && c.lba <= r.LBA && (oldest == nil || c.version < oldest.version) {
			oldest = c
		}
	}
	if r.Op == media.Write && oldest != nil {
		oldest.bursts, oldest.crossed = append(oldest.bursts, burst{sectors, start, end}), oldest.crossed+sectors
	}
}

// received returns the parts of the unfinished writes that had crossed the bus by an instant, less the last grace sectors.
func (o *oracle) received(at media.Time, grace uint32) (parts []change) {
	for _, c := range o.open {
		var n uint32
		for _, b := range c.bursts {
			n += uint32(media.Time(b.sectors) * min(max(at-b.start, 0), b.end-b.start) / max(b.end-b.start, 1))
		}
		if n > grace {
			parts = append(parts, change{lba: c.lba, sectors: n - grace, version: c.version})
		}
	}
	return parts
}
