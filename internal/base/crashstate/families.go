package crashstate

import (
	"github.com/ssdsim/ssdsim/internal/base/detmath"
)

const (
	mostOpsForSubsets   = 8
	mostPartsForSubsets = 10
	leastDraws          = 256
	faultsPerCut        = 32
)

// load is how much a cut may lose.
type load struct {
	ops, parts int
	tearable   int // operations of several parts
	tornParts  int // the parts of those
	draws      int // states to draw, if they are too many to list
}

func (l *load) add(op *Op, sign int) {
	l.ops += sign
	l.parts += sign * op.Parts
	if op.Parts > 1 {
		l.tearable += sign
		l.tornParts += sign * op.Parts
	}
}

func (l load) hasFewOps() bool   { return l.ops <= mostOpsForSubsets }
func (l load) hasFewParts() bool { return l.parts <= mostPartsForSubsets }

// draft is a state that is being made. It begins with nothing lost.
type draft struct {
	State
	history *History
	pending []int
	random  detmath.Rand
}

// family is one way to number some of the states of a cut.
type family struct {
	isBasic bool // it loses only whole operations, and has few members
	size    func(load) int
	build   func(d *draft, member int)
}

var (
	families = []family{
		{true, func(l load) int { return min(l.ops+1, 2) }, (*draft).allOrNothing},
		{true, func(l load) int { return l.ops }, (*draft).prefix},
		{true, func(l load) int { return l.ops }, (*draft).singleLoss},
		{true, func(l load) int { return l.ops }, (*draft).singleSurvivor},
		{true, countOpSubsets, (*draft).opSubset},
		{false, func(l load) int { return 2 * coarseTears * l.tearable }, (*draft).coarseTear},
		{false, countFineTears, (*draft).fineTear},
		{false, countPartSubsets, (*draft).partSubset},
		{false, countSeeded, (*draft).seeded},
	}
	faults = family{false, func(load) int { return faultsPerCut }, (*draft).fault}
)

func countOpSubsets(l load) int {
	if l.ops < 3 || !l.hasFewOps() { // the families before it have every subset of two
		return 0
	}
	return 1 << l.ops
}

func countPartSubsets(l load) int {
	if l.tearable == 0 && l.hasFewOps() || !l.hasFewParts() {
		return 0
	}
	return 1 << l.parts
}

func countFineTears(l load) int {
	if l.hasFewParts() {
		return 0
	}
	return 2 * fineTears * l.tornParts
}

func countSeeded(l load) int {
	if l.hasFewParts() {
		return 0
	}
	return max(l.draws, leastDraws)
}

func (d *draft) allOrNothing(member int) {
	if member == 1 {
		d.lose(d.pending...)
	}
}

func (d *draft) prefix(member int) { d.lose(d.pending[member:]...) }

func (d *draft) singleLoss(member int) {
	d.lose(d.pending[member])
	d.history.loseDependents(d.State)
}

func (d *draft) singleSurvivor(member int) {
	d.lose(d.pending...)
	delete(d.Lost, d.pending[member])
	d.history.restoreNeeded(d.State)
}

// opSubset loses the operations that member has a bit for.
func (d *draft) opSubset(member int) {
	for i, op := range d.pending {
		if member>>i&1 != 0 {
			d.lose(op)
		}
	}
	d.history.loseDependents(d.State)
}

// partSubset keeps the parts that member has a bit for.
func (d *draft) partSubset(member int) {
	for _, op := range d.pending {
		d.keepWhere(op, func(part int) bool { return member>>part&1 != 0 })
		member >>= d.history.Ops[op].Parts
	}
	d.history.loseDependents(d.State)
}

func (d *draft) keepWhere(op int, survives func(part int) bool) {
	parts := make(Parts, d.history.Ops[op].Parts)
	for i := range parts {
		parts[i] = survives(i)
	}
	d.keep(op, parts)
}

// tear keeps some parts of the nth pending operation. If it is the last, the cut fell in it, and those after it are lost.
func (d *draft) tear(n int, isLast bool, survives func(part int) bool) {
	d.keepWhere(d.pending[n], survives)
	if isLast {
		d.lose(d.pending[n+1:]...)
	}
}

// findTearable returns the pending operation of several parts that a number falls in, if each takes
// up so many numbers, and how far into it.
func (d *draft) findTearable(number int, width func(*Op) int) (n, offset int) {
	for n, i := range d.pending {
		op := &d.history.Ops[i]
		if op.Parts < 2 {
			continue
		}
		if number < width(op) {
			return n, number
		}
		number -= width(op)
	}
	panic("crashstate: a family has fewer members than it counted")
}

const coarseTears = 6

// coarseTear tears one operation in one of the ways that most often matter.
func (d *draft) coarseTear(member int) {
	n, way := d.findTearable(member/2, func(*Op) int { return coarseTears })
	data := d.history.Ops[d.pending[n]].dataParts() // a mark is the part after them
	half := (data + 1) / 2
	ways := [coarseTears]func(part int) bool{
		func(part int) bool { return part == data },
		func(part int) bool { return part < half },
		func(part int) bool { return part >= half },
		func(part int) bool { return part == 0 },
		func(part int) bool { return part != 0 },
		func(part int) bool { return part != data-1 },
	}
	d.tear(n, member%2 == 0, ways[way])
}

const fineTears = 3

// fineTear leaves a prefix of one operation's parts, all but one of them, or only one.
func (d *draft) fineTear(member int) {
	n, offset := d.findTearable(member/2, func(op *Op) int { return fineTears * op.Parts })
	at := offset / fineTears
	ways := [fineTears]func(part int) bool{
		func(part int) bool { return part < at },
		func(part int) bool { return part != at },
		func(part int) bool { return part == at },
	}
	d.tear(n, member%2 == 0, ways[offset%fineTears])
}

// seeded draws a state. Most bugs need few losses or many, so the chance of a loss is drawn too.
func (d *draft) seeded(int) {
	count := len(d.pending)
	if count == 0 {
		return
	}
	if d.random.Below(2) == 0 { // the cut came earlier
		count = 1 + int(d.random.Below(uint64(count)))
		d.lose(d.pending[count:]...)
	}
	chances := [...]float64{1 / float64(count+1), 0.1, 0.5, 0.9}
	chance := chances[d.random.Below(uint64(len(chances)))]
	tears := d.random.Below(2) == 0
	for _, op := range d.pending[:count] {
		switch {
		case d.random.Float() >= chance:
		case tears && d.history.Ops[op].Parts > 1:
			d.keepWhere(op, func(int) bool { return d.random.Below(2) == 0 })
		default:
			d.lose(op)
		}
	}
	d.history.loseDependents(d.State)
}

// fault lets the device break its contract, with nothing else lost or with a drawn state.
func (d *draft) fault(member int) {
	if member%2 == 1 {
		d.seeded(member)
	}
	d.Fault = d.random.Uint64() | 1
}

// Draw returns one state of a cut, as the seeded ones of a [Sequence] are made.
func (h *History) Draw(c Cut, random detmath.Rand) State {
	d := h.newDraft(c, random)
	d.seeded(0)
	return d.State
}

func (h *History) newDraft(c Cut, random detmath.Rand) *draft {
	return &draft{history: h, State: State{Cut: c, Lost: map[int]Parts{}}, pending: h.pending(c), random: random}
}
