package ftl

import "errors"

// ErrBadChoice is in the error of a drive that is read-only because its [Policy] or its [Placement] gave an impossible answer.
var ErrBadChoice = errors.New("an impossible choice")

var errNoSpace = errors.New("collection cannot free a block")

// common is what every part of the firmware may use.
type common struct {
	layout
	cfg      Config
	counters *Counters
	phase    Phase

	// err is why the drive is read-only. Once it is set, programs and erases do nothing,
	// so a caller has to look at it only before it changes its own state.
	err error
}

// fail makes the drive read-only, unless err is nil. The first reason is the one that is kept.
func (c *common) fail(err error) {
	if err != nil && c.err == nil {
		c.err = err
	}
}

// Phase is what the firmware is doing.
type Phase uint8

// The phases.
const (
	Serving Phase = iota
	Collecting
	Leveling
	Journaling
	Checkpointing
	Retiring
	Mounting
	Scrubbing
	Folding
)

func (p Phase) String() string {
	return [...]string{"host", "collection", "levelling", "journal", "checkpoint", "bad block", "recovery", "scrubbing", "folding"}[p]
}

// enter begins a phase and returns the function that ends it.
func (c *common) enter(p Phase) func() {
	outer := c.phase
	c.phase = p
	return func() { c.phase = outer }
}
