package trace

import (
	"fmt"
	"strings"

	"github.com/ssdsim/ssdsim/media"
)

// stage is a point in a request's way through Linux's block layer, by blkparse's letter.
type stage byte

const (
	queued    stage = 'Q' // as the file system gave it
	issued    stage = 'D' // as the drive got it, after merging
	completed stage = 'C'
	requeued  stage = 'R' // the driver gave it back, to be issued again
)

func parseStage(text string) (stage, error) {
	switch letter := strings.ToUpper(strings.TrimSpace(text)); letter {
	case "":
		return issued, nil
	case "D", "Q", "C":
		return stage(letter[0]), nil
	}
	return 0, fmt.Errorf("--events %q: must be D (issued), Q (queued) or C (completed)", text)
}

// eventDecoder keeps one stage's events, of blktrace or blkparse, and makes requests of them.
type eventDecoder struct {
	decoder
	stage   stage
	waiting bool // for its turn, held follows the flush that it asked for
	held    record
	flights flights
}

func (d *eventDecoder) next(r *record) error {
	if d.waiting {
		*r, d.waiting = d.held, false
		return nil
	}
	for {
		if err := d.decoder.next(r); err != nil {
			return err
		}
		// A FUA write that needed a flush completes twice, the second time with no bytes.
		switch flush := r.flushFirst || r.fua && r.size == 0 && r.stage != completed; {
		case !flush && r.size == 0:
		case d.stage == issued && d.flights.isReissue(r):
		case r.stage != d.stage:
		case flush:
			d.held, d.waiting = *r, r.size > 0
			*r = record{time: r.time, unit: r.unit, op: media.Flush}
			return nil
		default:
			return nil
		}
	}
}

const flightBits = 10

// flights remembers requests from issue to completion. One that another displaces is forgotten, so memory is fixed.
type flights [1 << flightBits]struct {
	extent
	stage stage
}

type extent struct{ unit, offset, size uint64 }

// isReissue follows every event, and reports whether r issues again what was issued and requeued.
// The kernel also logs the requeue of a request that it has yet to issue.
func (f *flights) isReissue(r *record) (again bool) {
	e := extent{r.unit, r.offset, r.size}
	switch slot := &f[(e.offset+e.unit)*0x9e3779b97f4a7c15>>(64-flightBits)]; {
	case r.stage == issued:
		again = slot.extent == e && slot.stage == requeued
		slot.extent, slot.stage = e, issued
	case slot.extent == e && slot.stage == issued && (r.stage == requeued || r.stage == completed):
		slot.stage = r.stage
	}
	return again
}
