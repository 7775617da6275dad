package nand

import (
	"slices"

	"github.com/ssdsim/ssdsim/internal/base/timeline"
	"github.com/ssdsim/ssdsim/media"
)

// clock keeps the busy-until time of each channel and die. A die works in the order of issue.
type clock struct {
	channels []timeline.Timeline
	dies     []die
	planes   []plane

	timing      Timing
	programTime []media.Time // by place in the block
	loadTime    media.Time   // of a whole page over the channel
	byteTime    media.Time   // in 1/65536 ns
}

// die runs one multi-plane operation at a time. A program or an erase joins the one that was issued
// last if it is of the same kind and its plane is not yet taking part; a read must also be of the same page.
type die struct {
	start, free media.Time
	kind        media.Time // a read's page, or one of the constants below
	planes      uint8
}

const (
	kindErase   = -1
	kindProgram = -2 // less its length, so that lower and upper pages do not mix
)

type plane struct {
	registerFree media.Time // the cache register takes the next page once this one's program has begun
	channel, die uint16
	bit          uint8
}

func newClock(cfg *Config) clock {
	k := clock{
		channels:    make([]timeline.Timeline, cfg.Channels),
		dies:        make([]die, cfg.Dies),
		planes:      make([]plane, cfg.Dies*cfg.Planes),
		timing:      cfg.Timing,
		programTime: make([]media.Time, cfg.PagesPerBlock),
		byteTime:    media.Time(65536e9 / cfg.ChannelRate),
	}
	k.loadTime = k.transferTime(cfg.PageSize + cfg.SpareSize)
	for i := range k.planes {
		k.planes[i] = plane{channel: uint16(i % cfg.Channels), die: uint16(i % cfg.Dies), bit: 1 << (i / cfg.Dies)}
	}
	lower := media.Time(float64(2*cfg.ProgramTime) / (1 + max(cfg.UpperRatio, 1)))
	for i := range k.programTime {
		switch partner := cfg.Partner(i); {
		case partner == i:
			k.programTime[i] = cfg.ProgramTime
		case partner > i:
			k.programTime[i] = lower
		default:
			k.programTime[i] = 2*cfg.ProgramTime - lower
		}
	}
	return k
}

func (k *clock) transferTime(bytes int) media.Time { return media.Time(bytes) * k.byteTime >> 16 }

func (k clock) cloneClock() clock {
	k.channels = slices.Clone(k.channels)
	k.dies = slices.Clone(k.dies)
	k.planes = slices.Clone(k.planes)
	return k
}

// occupy books an operation of one plane, which joins the die's last one if it can.
func (d *die) occupy(kind media.Time, plane uint8, ready, length media.Time) (start, end media.Time) {
	if d.kind != kind || d.planes&plane != 0 || ready >= d.free {
		start = max(ready, d.free)
		*d = die{start: start, free: start + length, kind: kind, planes: plane}
		return start, start + length
	}
	d.planes |= plane
	start = max(ready, d.start)
	d.free = max(d.free, start+length)
	return start, start + length
}

func (k *clock) timeRead(where uint16, page, length int, notBefore media.Time) (start, sensed, done media.Time) {
	p := &k.planes[where]
	d := &k.dies[p.die]
	start, sensed = d.occupy(media.Time(page), p.bit, notBefore, k.timing.ReadTime)
	transfer := k.transferTime(length)
	p.registerFree = k.channels[p.channel].Book(sensed, transfer)
	d.free = max(d.free, p.registerFree-transfer) // until the channel takes the page, it holds up the die
	return start, sensed, p.registerFree
}

func (k *clock) timeProgram(where uint16, page int, notBefore media.Time) (start, end media.Time) {
	p := &k.planes[where]
	loaded := k.channels[p.channel].Book(max(notBefore, p.registerFree), k.loadTime)
	start, end = k.dies[p.die].occupy(kindProgram-k.programTime[page], p.bit, loaded, k.programTime[page])
	p.registerFree = start
	return start, end
}

func (k *clock) timeErase(where uint16, notBefore media.Time) (start, end media.Time) {
	p := &k.planes[where]
	return k.dies[p.die].occupy(kindErase, p.bit, notBefore, k.timing.EraseTime)
}
