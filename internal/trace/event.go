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
		switch {
		case r.stage != d.stage:
		case r.flushFirst || r.fua && r.size == 0:
			d.held, d.waiting = *r, r.size > 0
			*r = record{time: r.time, unit: r.unit, op: media.Flush}
			return nil
		case r.size > 0:
			return nil
		}
	}
}
