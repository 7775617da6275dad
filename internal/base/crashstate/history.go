// Package crashstate lists the states in which a power cut may leave a run of operations, shrinks one that fails, and explains it.
//
// It knows nothing of sectors or files. An operation has parts, and any of them may be lost until a sync has made it durable.
package crashstate

import (
	"math"
	"slices"
)

// Never is the SafeAfter of an operation that nothing makes durable.
const Never = math.MaxInt

// Op is one operation of a run: a change, or a sync.
type Op struct {
	Text   string // such as "the write to config.tmp"
	Detail string // such as its size or its call site; may be empty
	Label  string // the same for operations that do the same job in the program
	Remedy string // what would make it durable, such as "fsync of config.tmp"

	Parts int // that survive independently; 0 for a sync
	// Mark, if not empty, makes the last part a trace that the operation can leave without its data, and describes that.
	Mark string

	// IsDelayed says that the program made it earlier than it was seen, so that its place in the run is only a bound.
	IsDelayed bool

	SafeAfter int   // the index of the sync that makes it durable, or Never
	Needs     []int // earlier operations without which it cannot survive
	Printed   int   // bytes of output before it began
}

// IsSync reports whether the operation changes nothing.
func (o *Op) IsSync() bool { return o.Parts == 0 }

// dataParts leaves out the mark.
func (o *Op) dataParts() int {
	if o.Mark != "" {
		return o.Parts - 1
	}
	return o.Parts
}

// History is the operations of a run, in order.
type History struct {
	Ops    []Op
	Output []byte // complete lines
	Faulty bool   // the device may also break its contract
}

// SpreadDurability makes whatever a durable operation needs durable with it.
func (h *History) SpreadDurability() {
	for _, op := range slices.Backward(h.Ops) {
		for _, needed := range op.Needs {
			h.Ops[needed].SafeAfter = min(h.Ops[needed].SafeAfter, op.SafeAfter)
		}
	}
}

// HasChanges reports whether any operation is not a sync.
func (h *History) HasChanges() bool {
	return slices.ContainsFunc(h.Ops, func(op Op) bool { return !op.IsSync() })
}

// Cut is a moment of a run.
type Cut struct {
	Ops     int // that have been issued; a sync among them has ended
	Printed int // bytes of output
}

// End returns the moment after everything.
func (h *History) End() Cut { return Cut{len(h.Ops), len(h.Output)} }

// printedBefore returns the output before the nth operation. There is none before the start.
func (h *History) printedBefore(n int) int {
	switch {
	case n < 0:
		return 0
	case n == len(h.Ops):
		return len(h.Output)
	}
	return h.Ops[n].Printed
}

// Cuts returns the moments just before each sync ends, just before each line is printed, and at the end.
// A state of any other moment is also one of the next of these, in which the later operations are lost.
func (h *History) Cuts() (cuts []Cut) {
	for n := range len(h.Ops) + 1 {
		before, printed := h.printedBefore(n-1), h.printedBefore(n)
		if printed > before {
			cuts = append(cuts, Cut{n, before})
		}
		if n == len(h.Ops) || h.Ops[n].IsSync() {
			cuts = append(cuts, Cut{n, printed})
		}
	}
	return cuts
}

// IsPending reports whether a cut may lose an operation.
func (h *History) IsPending(op int, c Cut) bool {
	return op < c.Ops && !h.Ops[op].IsSync() && h.Ops[op].SafeAfter >= c.Ops
}

// pending returns the operations that a cut may lose.
func (h *History) pending(c Cut) (ops []int) {
	for i := range c.Ops {
		if h.IsPending(i, c) {
			ops = append(ops, i)
		}
	}
	return ops
}
