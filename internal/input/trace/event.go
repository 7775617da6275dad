package trace

import (
	"fmt"
	"strings"

	"github.com/ssdsim/ssdsim/media"
)

// traceAction is what blktrace calls a step in a request's way through Linux's block layer, by blkparse's letter.
type traceAction byte

const (
	queued    traceAction = 'Q' // as the file system gave it
	issued    traceAction = 'D' // as the drive got it, after merging
	completed traceAction = 'C'
	requeued  traceAction = 'R' // the driver gave it back, to be issued again
)

func parseAction(text string) (traceAction, error) {
	switch letter := strings.ToUpper(strings.TrimSpace(text)); letter {
	case "":
		return issued, nil
	case "D", "Q", "C":
		return traceAction(letter[0]), nil
	}
	return 0, fmt.Errorf("--events %q: must be D (issued), Q (queued) or C (completed)", text)
}

// eventDecoder keeps the events of one action, from blktrace or blkparse, and makes requests of them.
// A request that asks for a flush first (REQ_PREFLUSH) becomes two: the flush, and then itself.
type eventDecoder struct {
	decoder
	action   traceAction
	held     record // the request behind the flush that was returned last
	holding  bool
	inFlight inFlightTable
}

func (d *eventDecoder) next(r *record) error {
	if d.holding {
		*r = d.held
		d.holding = false
		return nil
	}
	for {
		if err := d.decoder.next(r); err != nil {
			return err
		}
		// A FUA write that needed a flush completes twice, the second time with no bytes.
		flush := r.flushFirst || r.fua && r.size == 0 && r.action != completed
		if !flush && r.size == 0 {
			continue
		}
		// This comes before the filter on the action, because the table must see requeues and completions too.
		if d.action == issued {
			reissue := d.inFlight.track(r)
			if reissue {
				continue // the drive got it only once
			}
		}
		if r.action != d.action {
			continue
		}
		if flush {
			d.held = *r
			d.holding = r.size > 0
			*r = record{time: r.time, unit: r.unit, op: media.Flush}
		}
		return nil
	}
}

const inFlightBits = 10

// inFlightTable remembers requests from issue to completion. It is direct-mapped: a request that another
// displaces is forgotten, so memory is fixed.
type inFlightTable [1 << inFlightBits]struct {
	extent
	action traceAction
}

type extent struct{ unit, offset, size uint64 }

// index is the extent's place in the table, by Fibonacci hashing.
func (e extent) index() uint64 {
	return (e.offset + e.unit) * 0x9e3779b97f4a7c15 >> (64 - inFlightBits)
}

// track must be given every event. It reports whether r issues again what was issued and requeued.
// The kernel also logs the requeue of a request that it has yet to issue.
func (t *inFlightTable) track(r *record) (reissue bool) {
	e := extent{r.unit, r.offset, r.size}
	entry := &t[e.index()]
	switch {
	case r.action == issued:
		reissue = entry.extent == e && entry.action == requeued
		entry.extent = e
		entry.action = issued
	case entry.extent == e && entry.action == issued && (r.action == requeued || r.action == completed):
		entry.action = r.action
	}
	return reissue
}
