package nand

import (
	"cmp"
	"slices"

	"github.com/ssdsim/ssdsim/internal/base/timeline"
	"github.com/ssdsim/ssdsim/media"
)

// clock keeps the busy-until time of each channel and die. A die works in the order of issue, but for reads that go first.
type clock struct {
	channels []timeline.Priority
	dies     []die
	planes   []plane

	keepsSchedules bool
	now            media.Time // see Reach

	timing      Timing
	native, slc pageTimes
	loadTime    media.Time // of a whole page over the channel
	byteTime    media.Time // in 1/65536 ns
}

// pageTimes is by place in the block.
type pageTimes struct{ read, program []media.Time }

// die runs one multi-plane operation at a time.
type die struct {
	lane
	schedule
	first lane // the reads that go first
}

// lane is the operation that was issued last. A program or an erase joins it if it is of the
// same kind and its plane is not yet taking part; a read must also be of the same page.
type lane struct {
	start, free media.Time
	kind        media.Time // a read's page, or one of the constants below
	planes      uint8
}

const (
	kindUnknown = -1
	kindErase   = -2
	kindProgram = -3 // less its length, so that different types of page do not mix

	everyPlane = 0xff
)

func isRead(kind media.Time) bool { return kind >= 0 }

type plane struct {
	registerFree media.Time // the cache register takes the next page once this one's program has begun
	channel, die uint16
	bit          uint8
}

func newClock(cfg *Config) clock {
	k := clock{
		channels: make([]timeline.Priority, cfg.Channels),
		dies:     make([]die, cfg.Dies),
		planes:   make([]plane, cfg.Dies*cfg.Planes),
		timing:   cfg.Timing,
		byteTime: media.Time(65536e9 / cfg.ChannelRate),
	}
	k.loadTime = k.transferTime(cfg.PageSize + cfg.SpareSize)
	for i := range k.planes {
		k.planes[i] = plane{channel: uint16(i % cfg.Channels), die: uint16(i % cfg.Dies), bit: 1 << (i / cfg.Dies)}
	}
	k.native.read = cfg.timesByPage(cfg.ReadTime, cfg.ReadRatio)
	k.native.program = cfg.timesByPage(cfg.ProgramTime, cfg.UpperRatio)
	k.slc.read = slices.Repeat([]media.Time{cmp.Or(cfg.SLCReadTime, k.native.read[0])}, cfg.PagesPerBlock)
	k.slc.program = slices.Repeat([]media.Time{cmp.Or(cfg.SLCProgramTime, k.native.program[0])}, cfg.PagesPerBlock)
	return k
}

// resetClock leaves every channel and die free.
func (k *clock) resetClock() {
	clear(k.channels)
	clear(k.dies)
	for i := range k.planes {
		k.planes[i].registerFree = 0
	}
	k.keepsSchedules = false
	k.now = 0
}

func (k *clock) timesOf(b *block) *pageTimes {
	if b.isSLC {
		return &k.slc
	}
	return &k.native
}

func (k *clock) transferTime(bytes int) media.Time { return media.Time(bytes) * k.byteTime >> 16 }

func (k clock) cloneClock() clock {
	k.channels = slices.Clone(k.channels)
	k.dies = slices.Clone(k.dies)
	for i := range k.dies {
		k.dies[i].stretches = slices.Clone(k.dies[i].stretches)
	}
	k.planes = slices.Clone(k.planes)
	return k
}

func (l *lane) canJoin(kind media.Time, plane uint8, ready media.Time) bool {
	return l.kind == kind && l.planes&plane == 0 && ready < l.free
}

func (l *lane) join(plane uint8, ready, length media.Time) (start, end media.Time) {
	l.planes |= plane
	start = max(ready, l.start)
	l.free = max(l.free, start+length)
	return start, start + length
}

func (l *lane) begin(kind media.Time, plane uint8, start, length media.Time) (_, end media.Time) {
	*l = lane{start: start, free: start + length, kind: kind, planes: plane}
	return start, start + length
}

// occupy books an operation of one plane, which joins the die's last one if it can.
func (k *clock) occupy(d *die, kind media.Time, plane uint8, ready, length media.Time) (start, end media.Time) {
	if d.canJoin(kind, plane, ready) {
		return d.join(plane, ready, length)
	}
	start = max(ready, d.free)
	if k.keepsSchedules {
		d.note(kind, start, k.now)
	}
	return d.begin(kind, plane, start, length)
}

func (k *clock) timeRead(b *block, page, length int, notBefore media.Time) (start, sensed, done media.Time) {
	p := &k.planes[b.plane]
	d := &k.dies[p.die]
	start, sensed = k.occupy(d, media.Time(page), p.bit, notBefore, k.timesOf(b).read[page])
	transfer := k.transferTime(length)
	p.registerFree = k.channels[p.channel].Book(sensed, transfer)
	d.free = max(d.free, p.registerFree-transfer) // until the channel takes the page, it holds up the die
	return start, sensed, p.registerFree
}

func (k *clock) timeProgram(p *plane, length, notBefore media.Time) (start, end media.Time) {
	loaded := k.channels[p.channel].Book(max(notBefore, p.registerFree), k.loadTime)
	start, end = k.occupy(&k.dies[p.die], kindProgram-length, p.bit, loaded, length)
	p.registerFree = start
	return start, end
}

func (k *clock) timeErase(b *block, notBefore media.Time) (start, end media.Time) {
	p := &k.planes[b.plane]
	return k.occupy(&k.dies[p.die], kindErase, p.bit, notBefore, k.timing.EraseTime)
}
