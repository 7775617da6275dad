package crashstate

import (
	"fmt"
	"maps"
	"slices"
)

// The fates of a [Step].
const (
	Durable  = "durable"
	Survived = "survived" // though nothing had made it durable
	Torn     = "torn"
	Lost     = "lost"
	Synced   = "sync"
	Printed  = "printed"
	Skipped  = "skipped" // stands for operations that are left out
	PowerCut = "cut"
	NotYet   = "not yet issued"
)

// Step is one row of the picture of a cause. Its JSON keys are a promise to users.
type Step struct {
	Fate string `json:"fate"`
	Text string `json:"text"`
}

const (
	stepsAround = 3 // operations that are shown on each side of one that matters
	shownLosses = 8
)

// Steps lists the operations round a cause's losses and its cut, with the lines that were printed between them.
func (h *History) Steps(c Cause) (steps []Step) {
	shown := map[int]bool{}
	lost := c.LostOps()
	for _, centre := range append(lost[:min(len(lost), shownLosses)], c.Ops) {
		for op := max(centre-stepsAround, 0); op < min(centre+stepsAround, c.Ops); op++ {
			shown[op] = true
		}
	}
	addLines := func(from, to int) {
		if to > from {
			steps = append(steps, Step{Printed, lastLine(h.Output[:to])})
		}
	}
	next := 0
	for _, op := range slices.Sorted(maps.Keys(shown)) {
		if op > next {
			steps = append(steps, Step{Skipped, fmt.Sprintf("%d more", op-next)})
		}
		addLines(h.printedBefore(op-1), h.printedBefore(op))
		steps = append(steps, h.step(c.State, op))
		next = op + 1
	}
	addLines(h.printedBefore(c.Ops-1), c.Printed)
	steps = append(steps, Step{PowerCut, "the power fails"})
	for op := c.Ops; op < min(c.Ops+stepsAround, len(h.Ops)); op++ {
		steps = append(steps, Step{NotYet, h.Name(op)})
	}
	return steps
}

func (h *History) step(s State, op int) Step {
	parts, isLost := s.Lost[op]
	switch {
	case h.Ops[op].IsSync():
		return Step{Synced, h.Name(op)}
	case !h.IsPending(op, s.Cut):
		return Step{Durable, h.Name(op)}
	case !isLost:
		return Step{Survived, h.Name(op)}
	case parts == nil:
		return Step{Lost, h.Name(op)}
	}
	return Step{Torn, h.Name(op) + ": " + h.tear(op, parts)}
}
