package crashstate

import (
	"maps"
	"slices"
)

// Cause is a failing state from which nothing can be taken, with the step of the run that made it fail.
type Cause struct {
	State
	// ByLine says that the step was an acknowledgement. Otherwise it was the last operation before the cut.
	ByLine bool
}

// Shrink finds the cause of a failing state: the fewest lost operations, and a cut at which one step earlier passes.
func (h *History) Shrink(s State, fails func(State) bool) Cause {
	s = h.fewestLosses(s, fails)
	if s.Fault != 0 { // what a fault hits depends on the cut
		return Cause{State: s}
	}
	for {
		cause := h.earliest(s, fails)
		s = h.fewestLosses(cause.State, fails)
		if len(s.Lost) == len(cause.Lost) {
			cause.State = s
			return cause
		}
	}
}

// ShrinkInPlace is Shrink for a cut that cannot be moved, when every cut before it has passed.
func (h *History) ShrinkInPlace(s State, fails func(State) bool) Cause {
	s = h.fewestLosses(s, fails)
	last := s.Ops - 1
	if s.Fault != 0 || last < 0 {
		return Cause{State: s}
	}
	if !h.IsPending(last, s.Cut) {
		return Cause{State: s, ByLine: true}
	}
	without := s.clone()
	without.lose(last)
	return Cause{State: s, ByLine: fails(without)}
}

// fewestLosses restores operations, many at first and then one at a time, for as long as the state still fails.
func (h *History) fewestLosses(s State, fails func(State) bool) State {
	if s.Fault != 0 {
		faultless := State{Cut: s.Cut, Lost: s.Lost}
		if fails(faultless) {
			s = faultless
		}
	}
	for size := len(s.Lost); size > 0; {
		before := len(s.Lost)
		s = h.restoreInGroups(s, size, fails)
		if size > 1 || len(s.Lost) == before {
			size = min(size/2, len(s.Lost))
		}
	}
	// A tear is named only where losing the whole operation would pass.
	for _, op := range s.LostOps() {
		if s.Lost[op] == nil {
			continue
		}
		whole := s.clone()
		whole.lose(op)
		if fails(whole) {
			s = whole
		}
	}
	return s
}

// restoreInGroups tries the latest first, so that the loss which remains is the earliest that will do.
func (h *History) restoreInGroups(s State, size int, fails func(State) bool) State {
	lost := s.LostOps()
	slices.Reverse(lost)
	for group := range slices.Chunk(lost, size) {
		fewer := s.clone()
		for _, op := range group {
			delete(fewer.Lost, op)
		}
		h.restoreNeeded(fewer)
		if len(fewer.Lost) < len(s.Lost) && fails(fewer) {
			s = fewer
		}
	}
	return s
}

// earliest moves the cut back by bisection. Step 2n of a run has issued n operations, and step 2n+1 has also printed
// the lines that follow them.
func (h *History) earliest(s State, fails func(State) bool) Cause {
	at := func(step int) State {
		earlier := s.clone()
		earlier.Cut = Cut{step / 2, h.printedBefore(step/2 - 1 + step%2)}
		maps.DeleteFunc(earlier.Lost, func(op int, _ Parts) bool { return op >= earlier.Ops })
		return earlier
	}
	failing := 2 * s.Ops
	if s.Printed > h.printedBefore(s.Ops-1) {
		failing++
	}
	passing := -1
	if lost := s.LostOps(); len(lost) > 0 && !fails(at(2*lost[0]+1)) {
		passing = 2*lost[0] + 1 // stay with this loss, and do not wander off to an earlier failure
	}
	for failing-passing > 1 {
		middle := (passing + failing + 1) / 2
		if fails(at(middle)) {
			failing = middle
		} else {
			passing = middle
		}
	}
	return Cause{State: at(failing), ByLine: failing%2 == 1}
}

// Signature is the same for causes that are one mistake, made at different times.
func (h *History) Signature(c Cause) string {
	if c.Fault != 0 {
		return "fault"
	}
	step := "line"
	if !c.ByLine && c.Ops > 0 {
		step = h.Ops[c.Ops-1].Label
	}
	signature := step
	for _, label := range h.lostLabels(c.State) {
		signature += "\x00" + label
	}
	return signature
}

func (h *History) lostLabels(s State) (labels []string) {
	for op := range s.Lost {
		labels = append(labels, h.Ops[op].Label)
	}
	slices.Sort(labels)
	return slices.Compact(labels)
}

// Resembles reports whether a state has lost every kind of operation that a cause has, and has come as far.
func (h *History) Resembles(s State, c Cause) bool {
	if (s.Fault != 0) != (c.Fault != 0) {
		return false
	}
	lost := h.lostLabels(s)
	for _, label := range h.lostLabels(c.State) {
		if _, found := slices.BinarySearch(lost, label); !found {
			return false
		}
	}
	switch {
	case c.Fault != 0 || c.Ops == 0:
		return true
	case c.ByLine:
		return s.Printed > 0
	}
	for op := range s.Ops {
		parts, isLost := s.Lost[op]
		if h.Ops[op].Label == h.Ops[c.Ops-1].Label && (!isLost || parts != nil) {
			return true
		}
	}
	return false
}
