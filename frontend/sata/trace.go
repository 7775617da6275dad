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
	if change(p.trace); p.trace.watch == nil && p.trace.log == nil {
		p.bus.OnBurst, p.trace = p.trace.onBurst, nil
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
	header, length := *f, len(f)
	if f[0] == TypeSetDeviceBits {
		length = 8
	}
	t.emit(&Frame{At: at, ToHost: f[0] != TypeHostToDevice, Header: header[:length]})
}

func (t *tracer) takeImplied() (implied bool) {
	implied, t.implied = t.implied, false
	return implied
}

func (p *Port) traceStart(slot uint8) {
	t := &p.trace.transfers[slot]
	t.plan, t.bursts = p.device.Plan(&p.slots[slot].Command), t.bursts[:0]
	if slot != unqueued {
		var accepted FIS
		accepted.setResult(0, &frontend.Result{Status: statusIdle})
		p.trace.fis(p.arrival, &accepted)
	}
}

// traceData emits the data phase of a command that has ended, and reports whether a FIS with its status follows.
func (p *Port) traceData(slot uint8) bool {
	x, t := &p.slots[slot], &p.trace.transfers[slot]
	plan, failed := t.plan, x.Result.Status&frontend.StatusError != 0
	damaged := x.Corrupt && x.Result.Error&frontend.ErrorCRC != 0
	step, total := uint32(frameSectors), plan.Sectors
	if plan.Protocol == frontend.PIO {
		step = min(max(plan.Block, 1), step)
	}
	if damaged {
		total = min(step, total)
	} else if failed {
		total = min(x.Moved, total)
	}
	for first := uint32(0); first < total; first += step {
		data := Frame{
			At: t.timeOf(first, p.bus.PerSector, x.Done), ToHost: !plan.Out, Header: []byte{TypeData, 0, 0, 0},
			Length: int(min(step, total-first)) * media.SectorSize, Damaged: damaged,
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
	return plan.Protocol != frontend.PIO || plan.Out || failed || total == 0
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
	var flags, ending uint8 = flagInterrupt, frontend.StatusBusy
	switch {
	case data.ToHost && final:
		flags, ending = flags|flagToHost, r.Status
	case data.ToHost:
		flags |= flagToHost
	case first:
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
			flags, activate = flagAutoActivate, false
		}
		length := p.trace.transfers[slot].plan.Sectors * media.SectorSize
		p.trace.emit(&Frame{At: data.At, ToHost: true, Header: dmaSetup(flags, slot, length)})
	}
	if activate {
		p.trace.emit(&Frame{At: data.At, ToHost: true, Header: []byte{TypeDMAActivate, 0, 0, 0}})
	}
}
