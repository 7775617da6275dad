package crashstate_test

import (
	"fmt"
	"hash/fnv"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/internal/base/crashstate"
)

// script makes a history of words: "a" is a change of one part, "a3" one of three, "sync:ab" makes a and b durable, and "!" prints a line.
func script(text string) *crashstate.History {
	h := new(crashstate.History)
	for word := range strings.FieldsSeq(text) {
		op := crashstate.Op{Text: word[:1], Label: word[:1], Remedy: "sync", Parts: 1, SafeAfter: crashstate.Never, Printed: len(h.Output)}
		covered, isSync := strings.CutPrefix(word, "sync:")
		switch {
		case word == "!":
			h.Output = fmt.Appendf(h.Output, "line %d\n", len(h.Ops))
			continue
		case isSync:
			op.Parts, op.Text = 0, "sync"
			for i := range h.Ops {
				if !h.Ops[i].IsSync() && strings.Contains(covered, h.Ops[i].Text) {
					h.Ops[i].SafeAfter = min(h.Ops[i].SafeAfter, len(h.Ops))
				}
			}
		case len(word) > 1:
			op.Parts = int(word[1] - '0')
		}
		h.Ops = append(h.Ops, op)
	}
	return h
}

// survivors names each part that a state has.
func survivors(h *crashstate.History, s crashstate.State) (text string) {
	for i, op := range h.Ops[:s.Ops] {
		parts, isLost := s.Lost[i]
		for part := range op.Parts {
			if !isLost || parts.Has(part) {
				text += fmt.Sprintf("%d.%d ", i, part)
			}
		}
	}
	return text
}

func list(t *testing.T, h *crashstate.History, limit crashstate.Limit, seed uint64) ([]string, crashstate.Coverage) {
	sequence := h.NewSequence(h.Cuts(), limit, seed, func(s crashstate.State) uint64 {
		hash := fnv.New64a()
		hash.Write([]byte(survivors(h, s)))
		return hash.Sum64()
	})
	var states []string
	for {
		s, _, ok := sequence.Next(t.Context())
		if !ok {
			return states, sequence.Coverage()
		}
		states = append(states, fmt.Sprint(survivors(h, s), "/", s.Printed))
	}
}

// everyState is the plain version: each moment of the run, and each subset of the parts that were issued by then.
func everyState(h *crashstate.History) (states []string) {
	printed := 0
	for n := range len(h.Ops) + 1 {
		later := len(h.Output)
		if n < len(h.Ops) {
			later = h.Ops[n].Printed
		}
		for _, s := range subsets(h, n) {
			states = append(states, fmt.Sprint(s, "/", printed), fmt.Sprint(s, "/", later))
		}
		printed = later
	}
	slices.Sort(states)
	return slices.Compact(states)
}

func subsets(h *crashstate.History, issued int) []string {
	sets := []string{""}
	for i, op := range h.Ops[:issued] {
		for part := range op.Parts {
			var next []string
			for _, set := range sets {
				lacksNeed := slices.ContainsFunc(op.Needs, func(j int) bool { return !strings.Contains(" "+set, fmt.Sprintf(" %d.0 ", j)) })
				if !lacksNeed {
					next = append(next, fmt.Sprintf("%s%d.%d ", set, i, part))
				}
				if op.SafeAfter >= issued {
					next = append(next, set)
				}
			}
			sets = next
		}
	}
	return sets
}

func TestASmallRunGivesEveryStateOnce(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	words := strings.Fields("a b c a b d2 e3 ! ! sync:a sync:bd sync:abcde")
	for round := range 150 {
		var text string
		for range 1 + random.IntN(7) {
			text += words[random.IntN(len(words))] + " "
		}
		h := script(text)
		for i := range h.Ops {
			if j := random.IntN(i + 1); j < i && h.Ops[i].Parts == 1 && h.Ops[j].Parts == 1 {
				h.Ops[i].Needs = []int{j}
			}
		}
		h.SpreadDurability()
		got, coverage := list(t, h, crashstate.Limit{States: 1 << 20}, uint64(round))
		want := everyState(h)
		if coverage == crashstate.Everything {
			require.ElementsMatch(t, want, got, text)
		} else {
			require.Subset(t, want, got, text)
		}
	}
}

func TestCoverageIsNeverClaimedForLess(t *testing.T) {
	h := script("a b c d")
	for limit, want := range map[int]crashstate.Coverage{15: crashstate.Sample, 16: crashstate.Everything} {
		got, coverage := list(t, h, crashstate.Limit{States: limit}, 1)
		assert.Len(t, got, limit)
		assert.Equal(t, want, coverage)
	}
	_, coverage := list(t, script("a8 b8"), crashstate.Limit{States: 5000}, 1)
	assert.Equal(t, crashstate.WholeOperations, coverage)
}

func TestALongRunStillGetsEveryPrefixLossAndSurvivor(t *testing.T) {
	const n = 40
	h := script(strings.Repeat("a ", n))
	got, coverage := list(t, h, crashstate.Limit{States: 10, BasicsAreFree: true}, 1)
	assert.Equal(t, crashstate.Sample, coverage)
	assert.Less(t, len(got), 3*n+12)
	for k := range n {
		for _, keeps := range []func(int) bool{func(i int) bool { return i < k }, func(i int) bool { return i != k }, func(i int) bool { return i == k }} {
			want := ""
			for i := range n {
				if keeps(i) {
					want += fmt.Sprintf("%d.0 ", i)
				}
			}
			require.Contains(t, got, want+"/0")
		}
	}
}

func TestARareStepIsNotDrowned(t *testing.T) {
	common := strings.Repeat("a sync:a ! ", 200)
	h := script(common + "x y sync:xy " + common)
	for seed := range uint64(5) {
		got, _ := list(t, h, crashstate.Limit{States: 20}, seed)
		assert.True(t, slices.ContainsFunc(got, func(s string) bool { return strings.Contains(s, "401.0") && !strings.Contains(s, "400.0") }))
	}
}

func TestShrinkingFindsTheStepAndTheLoss(t *testing.T) {
	h := script("p q a r ! t3 b u ! v")
	const a, torn, b = 2, 4, 5
	has := func(s crashstate.State, op, part int) bool {
		return strings.Contains(" "+survivors(h, s), fmt.Sprintf(" %d.%d ", op, part))
	}
	from := crashstate.State{Cut: h.End(), Lost: map[int]crashstate.Parts{0: nil, a: nil, 3: nil, torn: {true}, 6: nil, 7: nil}}
	for want, fails := range map[string]func(crashstate.State) bool{
		"B survived, but a before it did not survive; no sync lies between them.": func(s crashstate.State) bool {
			return has(s, b, 0) && !has(s, a, 0)
		},
		`The program had printed "line 4", but a did not survive; no sync lies between them.`: func(s crashstate.State) bool {
			return s.Printed > 0 && !has(s, a, 0)
		},
		"The cut tore t: 1 of its 3 pieces survived.": func(s crashstate.State) bool { return has(s, torn, 0) != has(s, torn, 2) },
		"Nothing was lost, but the cut fell after b and before u; they are not one atomic step.": func(s crashstate.State) bool {
			return has(s, b, 0) && !has(s, 6, 0)
		},
		`Nothing was lost, but the program had printed "line 7" before v.`: func(s crashstate.State) bool {
			return s.Printed == len(h.Output) && !has(s, 7, 0)
		},
	} {
		require.True(t, fails(from))
		cause := h.Shrink(from, fails)
		assert.True(t, fails(cause.State))
		assert.LessOrEqual(t, len(cause.Lost), 1)
		assert.Equal(t, want, h.Explain(cause, h.Promise(cause.Cut)))
		assert.True(t, h.Resembles(from, cause))
	}
}

func TestStepsShowTheLossAndTheCut(t *testing.T) {
	h := script("a sync:a b ! " + strings.Repeat("c ", 10) + "d e")
	cause := crashstate.Cause{State: crashstate.State{Cut: crashstate.Cut{Ops: 14, Printed: len(h.Output)}, Lost: map[int]crashstate.Parts{2: nil}}}
	var fates []string
	for _, step := range h.Steps(cause) {
		fates = append(fates, step.Fate)
	}
	assert.Equal(t, "durable,sync,lost,printed,survived,survived,skipped,survived,survived,survived,cut,not yet issued", strings.Join(fates, ","))
}
