package sata

import (
	"fmt"
	"io"
	"time"

	"github.com/ssdsim/ssdsim/frontend"
	"github.com/ssdsim/ssdsim/media"
)

const frameSectors = 16 // the most in a Data FIS

// tracer works out the frames between a command and its end, which the port itself has no need of.
type tracer struct {
	watch     func(*Frame)
	log       io.Writer
	implied   bool // the port's reply is not a frame
	transfers [unqueued + 1]transfer
	onBurst   func(r *media.Request, sectors uint32, start, end media.Time) // the bus's hook before this one
}

// transfer is the data phase of one command.
type transfer struct {
	plan   frontend.Plan
	bursts []burst
}

type burst struct {
	sectors uint32
	start   media.Time
}

// Watch has f told of every frame in either direction, or of none if f is nil. The frames of a data
// phase come together when their command ends, each with its own time. f must not call the port.
func (p *Port) Watch(f func(*Frame)) { p.retrace(func(t *tracer) { t.watch = f }) }

// Log prints every frame and link event to w, or stops if w is nil.
func (p *Port) Log(w io.Writer) { p.retrace(func(t *tracer) { t.log = w }) }

func (p *Port) retrace(change func(*tracer)) {
	if p.trace == nil {
		p.trace = &tracer{onBurst: p.bus.OnBurst}
		p.bus.OnBurst = p.traceBurst
	}
	change(p.trace)
	if p.trace.watch == nil && p.trace.log == nil {
		p.bus.OnBurst = p.trace.onBurst
		p.trace = nil
	}
}

func (p *Port) traceBurst(r *media.Request, sectors uint32, start, end media.Time) {
	t := &p.trace.transfers[min(r.Tag, unqueued)]
	if p.phase == running {
		t = &p.trace.transfers[unqueued]
	}
	t.bursts = append(t.bursts, burst{sectors, start})
	if p.trace.onBurst != nil {
		p.trace.onBurst(r, sectors, start, end)
	}
}

// note logs an event. The tracer may be nil.
func (t *tracer) note(at media.Time, format string, args ...any) {
	if t != nil && t.log != nil {
		fmt.Fprintf(t.log, "%d.%09d %s\n", at/time.Second, at%time.Second, fmt.Sprintf(format, args...))
	}
}

func (t *tracer) emit(f *Frame) {
	if t.log != nil {
		t.note(f.At, "%v", f)
	}
	if t.watch != nil {
		t.watch(f)
	}
}

// fis emits a copy, so that the caller's FIS need not be on the heap.
func (t *tracer) fis(at media.Time, f *FIS) {
	header := *f
	length := len(f)
	if f[typeByte] == TypeSetDeviceBits {
		length = 8
	}
	t.emit(&Frame{At: at, ToHost: f[typeByte] != TypeHostToDevice, Header: header[:length]})
}

// reply emits the port's reply, unless that only stands for what a PIO Setup has left in the registers.
func (t *tracer) reply(at media.Time, f *FIS) {
	if t.implied {
		t.implied = false
		return
	}
	t.fis(at, f)
}

func (p *Port) traceStart(slot uint8) {
	t := &p.trace.transfers[slot]
	t.plan = p.device.Plan(&p.slots[slot].Command)
	t.bursts = t.bursts[:0]
	if slot != unqueued { // the device clears BSY at once, so that the host can send the next
		var accepted FIS
		accepted.setResult(0, &frontend.Result{Status: statusIdle})
		p.trace.fis(p.arrival, &accepted)
	}
}

// traceEnd emits the frames of a command that has ended with the given FIS.
func (p *Port) traceEnd(slot uint8, status *FIS) {
	statusFollows := p.traceData(slot)
	if statusFollows {
		p.trace.fis(p.now, status)
	}
}

// traceData emits the data phase of a command that has ended, and reports whether a FIS with its status follows.
func (p *Port) traceData(slot uint8) bool {
	x := &p.slots[slot]
	t := &p.trace.transfers[slot]
	plan := t.plan
	failed := x.Result.Status&frontend.StatusError != 0
	damaged := x.Corrupt && x.Result.Error&frontend.ErrorCRC != 0
	step := t.sectorsPerFrame()
	total := plan.Sectors
	if damaged {
		total = min(step, total) // the first frame is the one that fails
	} else if failed {
		total = min(x.Moved, total)
	}
	for first := uint32(0); first < total; first += step {
		data := Frame{
			At:      t.timeOf(first, p.bus.PerSector, x.Done),
			ToHost:  !plan.Out,
			Header:  []byte{TypeData, 0, 0, 0},
			Length:  int(min(step, total-first)) * media.SectorSize,
			Damaged: damaged,
		}
		last := first+step >= total
		if last {
			data.Length += plan.Extra
		}
		if offset := int(first) * media.SectorSize; len(x.Data.Bytes) >= offset+data.Length {
			data.Payload = x.Data.Bytes[offset:][:data.Length]
		}
		if plan.Protocol == frontend.PIO {
			p.trace.announcePIO(&data, &x.Result, first == 0, last && !failed)
		} else {
			p.announceDMA(&data, slot, first == 0)
		}
		p.trace.emit(&data)
	}
	statusInLastSetup := plan.Protocol == frontend.PIO && !plan.Out && !failed && total > 0
	return !statusInLastSetup
}

func (t *transfer) sectorsPerFrame() uint32 {
	if t.plan.Protocol == frontend.PIO {
		return min(max(t.plan.Block, 1), frameSectors)
	}
	return frameSectors
}

// timeOf returns when a sector began to cross, or otherwise if no burst had it.
func (t *transfer) timeOf(sector uint32, perSector, otherwise media.Time) media.Time {
	for _, b := range t.bursts {
		if sector < b.sectors {
			return b.start + media.Time(sector)*perSector
		}
		sector -= b.sectors
	}
	return otherwise
}

func (t *tracer) announcePIO(data *Frame, r *frontend.Result, first, final bool) {
	flags := uint8(flagInterrupt)
	ending := uint8(frontend.StatusBusy)
	switch {
	case data.ToHost && final: // no FIS comes after this block, so its setup has the command's status
		flags |= flagToHost
		ending = r.Status
	case data.ToHost:
		flags |= flagToHost
	case first: // as on PATA, the host polls for the first block that it writes
		flags = 0
	}
	setup := pioSetup(flags, r, ending, data.Length)
	t.fis(data.At, &setup)
}

func (p *Port) announceDMA(data *Frame, slot uint8, first bool) {
	activate := !data.ToHost
	if first && slot != unqueued {
		var flags uint8
		if data.ToHost {
			flags = flagToHost
		} else if p.link.AutoActivate {
			flags = flagAutoActivate
			activate = false
		}
		length := p.trace.transfers[slot].plan.Sectors * media.SectorSize
		p.trace.emit(&Frame{At: data.At, ToHost: true, Header: dmaSetup(flags, slot, length)})
	}
	if activate {
		p.trace.emit(&Frame{At: data.At, ToHost: true, Header: []byte{TypeDMAActivate, 0, 0, 0}})
	}
}
