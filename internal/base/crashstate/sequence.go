package crashstate

import (
	"context"
	"hash/fnv"
	"slices"

	"github.com/ssdsim/ssdsim/internal/base/detmath"
)

// Coverage says how much of what the cuts may leave has been listed. More is greater.
type Coverage int

// The coverages.
const (
	Sample          Coverage = iota
	WholeOperations          // every subset of whole operations, and some of the ways to tear them
	Everything
)

func (c Coverage) String() string { return [...]string{"sample", "whole operations", "all"}[c] }

// Limit bounds the states that are listed.
type Limit struct {
	States int
	Draws  int // for each cut that has too many states to list
	// BasicsAreFree does not count each prefix, single loss and single survivor, nor the subsets of a few operations.
	BasicsAreFree bool
}

// These bound the work on a run whose states are nearly all alike.
const (
	triesPerState    = 30
	mostFruitlessOps = 20_000_000 // that are replayed between two new states
)

const mostDraws = 1 << 30

// Sequence lists the distinct states of some cuts. Whatever the limit, each family of states and
// each kind of cut gets its share, so a rare step of a program is not drowned by a common one.
type Sequence struct {
	history     *History
	limit       Limit
	fingerprint func(State) uint64
	random      detmath.Rand

	streams []*stream // that have states left
	turn    int
	seen    map[Key]bool

	counted, tries int
	fruitlessOps   int
	coverage       Coverage
}

// Key tells states apart: by their data, and by what had been acknowledged.
type Key struct {
	Data    uint64
	Printed int
}

// stream is the members of one family, for cuts that are alike.
type stream struct {
	family *family
	cuts   []cursor // that have members left
	turn   int
}

// cursor goes through the members of a family for one cut, in a scattered order.
type cursor struct {
	cut                    Cut
	size, left, next, step int
}

// NewSequence prepares the states of cuts, which are in order. The fingerprint is of a state's data.
func (h *History) NewSequence(cuts []Cut, limit Limit, seed uint64, fingerprint func(State) uint64) *Sequence {
	s := &Sequence{
		history: h, limit: limit, fingerprint: fingerprint, random: detmath.NewRand(seed, "states"),
		seen: map[Key]bool{}, coverage: Everything,
	}
	used := families
	if h.Faulty {
		used = append(slices.Clip(used), faults)
		s.coverage = Sample
	}
	groups := h.groupCuts(cuts)
	for i := range used {
		for _, group := range groups {
			s.addStream(&used[i], group)
		}
	}
	s.spreadStreams()
	for _, c := range slices.Concat(groups...) {
		s.coverage = min(s.coverage, c.load.coverage())
	}
	return s
}

func (l load) coverage() Coverage {
	switch {
	case l.hasFewParts():
		return Everything
	case l.hasFewOps():
		return WholeOperations
	}
	return Sample
}

// loadedCut is a cut with how much it may lose.
type loadedCut struct {
	Cut
	load load
}

// groupCuts brings together the cuts that have the same kinds of operation pending, and fall before the same kind.
func (h *History) groupCuts(cuts []Cut) (groups [][]loadedCut) {
	madeSafeBy := map[int][]int{}
	for i, op := range h.Ops {
		if !op.IsSync() && op.SafeAfter != Never {
			madeSafeBy[op.SafeAfter] = append(madeSafeBy[op.SafeAfter], i)
		}
	}
	type likeness struct {
		labels uint64
		next   string
	}
	index := map[likeness]int{}
	pending := pendingSet{byLabel: map[string]int{}}
	issued := 0
	for _, c := range cuts {
		for ; issued < c.Ops; issued++ {
			if op := &h.Ops[issued]; !op.IsSync() {
				pending.add(op, +1)
			}
			for _, safe := range madeSafeBy[issued] {
				pending.add(&h.Ops[safe], -1)
			}
		}
		like := likeness{labels: pending.labels}
		if c.Ops < len(h.Ops) {
			like.next = h.Ops[c.Ops].Label
		}
		if _, known := index[like]; !known {
			index[like] = len(groups)
			groups = append(groups, nil)
		}
		groups[index[like]] = append(groups[index[like]], loadedCut{c, pending.load})
	}
	return groups
}

// pendingSet follows the pending operations through a run.
type pendingSet struct {
	load    load
	byLabel map[string]int
	labels  uint64 // a hash of those that any has
}

func (p *pendingSet) add(op *Op, sign int) {
	p.load.add(op, sign)
	before := p.byLabel[op.Label]
	p.byLabel[op.Label] += sign
	if before == 0 || before+sign == 0 {
		hash := fnv.New64a()
		hash.Write([]byte(op.Label))
		p.labels ^= hash.Sum64()
	}
}

func (s *Sequence) addStream(f *family, group []loadedCut) {
	st := &stream{family: f}
	for _, c := range group {
		c.load.draws = min(s.limit.Draws, mostDraws)
		if size := f.size(c.load); size > 0 {
			st.cuts = append(st.cuts, s.newCursor(c.Cut, size))
		}
	}
	if len(st.cuts) > 0 {
		shuffle(st.cuts, &s.random)
		s.streams = append(s.streams, st)
	}
}

// spreadStreams mixes the families, in case the limit is less than one round of the streams.
func (s *Sequence) spreadStreams() {
	if len(s.streams) > s.limit.States {
		shuffle(s.streams, &s.random)
	}
}

// newCursor draws a start and a step. A step with no factor in common with the size comes to each member once.
func (s *Sequence) newCursor(c Cut, size int) cursor {
	step := 1 + int(s.random.Below(uint64(size)))
	for gcd(step, size) != 1 {
		step++
	}
	return cursor{cut: c, size: size, left: size, next: int(s.random.Below(uint64(size))), step: step}
}

func gcd(a, b int) int {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}

func shuffle[T any](list []T, random *detmath.Rand) {
	for i := len(list) - 1; i > 0; i-- {
		j := random.Below(uint64(i + 1))
		list[i], list[j] = list[j], list[i]
	}
}

// take returns the stream's next cut and member.
func (st *stream) take() (Cut, int) {
	st.turn %= len(st.cuts)
	c := &st.cuts[st.turn]
	cut, member := c.cut, c.next
	c.next = (c.next + c.step) % c.size
	c.left--
	if c.left == 0 {
		st.cuts = slices.Delete(st.cuts, st.turn, st.turn+1)
	} else {
		st.turn++
	}
	return cut, member
}

// Next returns a state that differs from all before it. It reports false at the end, at the limit, or once ctx is done.
func (s *Sequence) Next(ctx context.Context) (State, Key, bool) {
	for len(s.streams) > 0 && ctx.Err() == nil {
		s.turn %= len(s.streams)
		st := s.streams[s.turn]
		isFree := s.limit.BasicsAreFree && st.family.isBasic
		if !isFree && s.isSpent() {
			s.giveUp(st)
			continue
		}
		state := s.build(st)
		key := Key{s.fingerprint(state), state.Printed}
		if !isFree {
			s.tries++
		}
		switch {
		case s.seen[key]:
			s.fruitlessOps += state.Ops
			s.pass(st)
		case !isFree && s.counted == s.limit.States:
			s.giveUp(st)
		default:
			s.pass(st)
			s.seen[key] = true
			s.fruitlessOps = 0
			if !isFree {
				s.counted++
			}
			return state, key, true
		}
	}
	return State{}, Key{}, false
}

func (s *Sequence) isSpent() bool {
	return s.tries/triesPerState >= s.limit.States || s.fruitlessOps > mostFruitlessOps
}

func (s *Sequence) build(st *stream) State {
	cut, member := st.take()
	d := s.history.newDraft(cut, s.random.Fork(s.random.Uint64()))
	st.family.build(d, member)
	return d.State
}

// pass ends a stream's turn.
func (s *Sequence) pass(st *stream) {
	if len(st.cuts) == 0 {
		s.streams = slices.Delete(s.streams, s.turn, s.turn+1)
		return
	}
	s.turn++
}

// giveUp leaves out the rest of the stream whose turn it is.
func (s *Sequence) giveUp(st *stream) {
	if st.family.isBasic {
		s.coverage = Sample
	}
	s.coverage = min(s.coverage, WholeOperations)
	if !slices.ContainsFunc(s.history.Ops, func(op Op) bool { return op.Parts > 1 }) {
		s.coverage = Sample // there are no tears, so what is left out is a subset of whole operations
	}
	s.streams = slices.Delete(s.streams, s.turn, s.turn+1)
}

// Coverage is valid once Next has come to the end.
func (s *Sequence) Coverage() Coverage { return s.coverage }
