package crashstate

import (
	"maps"
	"slices"
)

// Parts says which parts of an operation survive. Nil is none of them.
type Parts []bool

// Has reports whether a part survives.
func (p Parts) Has(part int) bool { return part < len(p) && p[part] }

// State is what one cut leaves. It does not change once it is made.
type State struct {
	Cut
	// Lost has the operations that did not survive whole, with what is left of each.
	Lost map[int]Parts
	// Fault, if not 0, is the seed of a way in which the device breaks its contract.
	Fault uint64
}

// LostOps returns the keys of Lost in order.
func (s State) LostOps() []int { return slices.Sorted(maps.Keys(s.Lost)) }

func (s State) clone() State {
	lost := make(map[int]Parts, len(s.Lost))
	maps.Copy(lost, s.Lost)
	s.Lost = lost
	return s
}

// keep sets what is left of an operation.
func (s State) keep(op int, parts Parts) {
	switch {
	case !slices.Contains(parts, true):
		s.Lost[op] = nil
	case slices.Contains(parts, false):
		s.Lost[op] = parts
	default:
		delete(s.Lost, op)
	}
}

func (s State) lose(ops ...int) {
	for _, op := range ops {
		s.Lost[op] = nil
	}
}

// loseDependents makes a state possible by losing whatever needs a lost operation.
func (h *History) loseDependents(s State) {
	isLost := func(op int) bool {
		_, lost := s.Lost[op]
		return lost
	}
	for i := range s.Ops {
		if slices.ContainsFunc(h.Ops[i].Needs, isLost) {
			s.lose(i)
		}
	}
}

// restoreNeeded makes a state possible by restoring whatever a survivor needs.
func (h *History) restoreNeeded(s State) {
	for i := s.Ops - 1; i >= 0; i-- {
		if len(h.Ops[i].Needs) == 0 {
			continue
		}
		if _, lost := s.Lost[i]; lost {
			continue
		}
		for _, needed := range h.Ops[i].Needs {
			delete(s.Lost, needed)
		}
	}
}
