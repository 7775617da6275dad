package crashstate

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"unicode"
)

const (
	namedLosses = 3  // in one sentence
	longestLine = 60 // of the program's, in a sentence
)

// Explain says in a sentence why a cause fails. If it fails by an acknowledgement, promise says what that was, as
// in `the program had printed "done"`.
func (h *History) Explain(c Cause, promise string) string {
	lost := c.LostOps()
	last := c.Ops - 1
	var text string
	switch {
	case len(lost) == 0:
		text = h.explainNoLoss(c, promise)
	case c.ByLine:
		text = fmt.Sprintf("%s, but %s; no %s lies between them", promise, h.losses(c.State, lost, ""), h.remedies(lost))
	case lost[0] == last:
		text = fmt.Sprintf("the cut tore %s: %s", h.Name(last), h.tear(last, c.Lost[last]))
	default:
		survivor := h.Name(last)
		if lost[len(lost)-1] == last {
			survivor = "a part of " + survivor
			lost = lost[:len(lost)-1]
		}
		text = fmt.Sprintf("%s survived, but %s; no %s lies between them", survivor, h.losses(c.State, lost, " before it"), h.remedies(lost))
	}
	return Sentence(text)
}

// Sentence gives text a capital and a full stop.
func Sentence(text string) string {
	letters := []rune(text)
	letters[0] = unicode.ToUpper(letters[0])
	return string(letters) + "."
}

// Promise names the last line that had been printed at a cut.
func (h *History) Promise(c Cut) string {
	return fmt.Sprintf("the program had printed %q", lastLine(h.Output[:c.Printed]))
}

func lastLine(output []byte) string {
	output = bytes.TrimSuffix(output, []byte("\n"))
	line := []rune(string(output[bytes.LastIndexByte(output, '\n')+1:]))
	if len(line) > longestLine {
		return string(line[:longestLine]) + "..."
	}
	return string(line)
}

func (h *History) explainNoLoss(c Cause, promise string) string {
	next := slices.IndexFunc(h.Ops[c.Ops:], func(op Op) bool { return !op.IsSync() })
	switch {
	case c.ByLine && next >= 0 && h.Ops[c.Ops+next].IsDelayed:
		return fmt.Sprintf("%s, but %s was still in memory; no %s lies between them", promise, h.Name(c.Ops+next), h.Ops[c.Ops+next].Remedy)
	case c.ByLine && next >= 0:
		return fmt.Sprintf("nothing was lost, but %s before %s", promise, h.Name(c.Ops+next))
	case c.ByLine:
		return fmt.Sprintf("nothing was lost, but %s, and what it had stored by then does not pass", promise)
	case c.Ops == 0:
		return "the check fails on the state before the first operation"
	case next >= 0:
		return fmt.Sprintf("nothing was lost, but the cut fell after %s and before %s; they are not one atomic step",
			h.Name(c.Ops-1), h.Name(c.Ops+next))
	}
	return fmt.Sprintf("nothing was lost, but the state just after %s does not pass", h.Name(c.Ops-1))
}

// Name gives an operation with its detail.
func (h *History) Name(op int) string {
	o := &h.Ops[op]
	if o.Detail == "" {
		return o.Text
	}
	return fmt.Sprintf("%s (%s)", o.Text, o.Detail)
}

func (h *History) losses(s State, lost []int, when string) string {
	var clauses []string
	for _, op := range lost[:min(len(lost), namedLosses)] {
		if s.Lost[op] == nil {
			clauses = append(clauses, fmt.Sprintf("%s%s did not survive", h.Name(op), when))
		} else {
			clauses = append(clauses, fmt.Sprintf("%s%s was torn: %s", h.Name(op), when, h.tear(op, s.Lost[op])))
		}
	}
	if more := len(lost) - namedLosses; more > 0 {
		clauses = append(clauses, fmt.Sprintf("%d more were lost", more))
	}
	return strings.Join(clauses, ", and ")
}

// tear says what is left of an operation.
func (h *History) tear(op int, parts Parts) string {
	o := &h.Ops[op]
	kept := 0
	for part := range o.dataParts() {
		if parts.Has(part) {
			kept++
		}
	}
	text := fmt.Sprintf("%d of its %d pieces survived", kept, o.dataParts())
	if kept == 0 {
		text = "none of its data survived"
	}
	if o.Mark != "" && parts.Has(o.Parts-1) {
		text += ", and " + o.Mark
	}
	return text
}

func (h *History) remedies(lost []int) string {
	var remedies []string
	for _, op := range lost {
		if remedy := h.Ops[op].Remedy; !slices.Contains(remedies, remedy) && len(remedies) < namedLosses {
			remedies = append(remedies, remedy)
		}
	}
	return strings.Join(remedies, " or ")
}
