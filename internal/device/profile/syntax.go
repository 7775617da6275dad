package profile

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"sort"

	"github.com/pelletier/go-toml/v2"
)

// assignment matches a line that holds a whole key and value, whatever is wrong with the value.
var assignment = regexp.MustCompile(`^(\s*[\w.-]+\s*)[=:]\s*([^#]*?)\s*(#.*)?$`)

// bareWords matches a value such as 25us or tlc, which TOML takes only in quotes.
var bareWords = regexp.MustCompile(`^\w[\w .%/-]*$`)

// readTOML decodes the text. The parser stops at the first error, so each line that has one is
// reported and put out of the way, and the rest is read again. It reports false if that cannot be done.
func (r *fileReader) readTOML(text []byte) (doc map[string]any, ok bool) {
	lines := bytes.Split(text, []byte("\n"))
	for len(r.found) < maxProblems-1 {
		doc, err := unmarshalLines(lines)
		if err == nil {
			r.lines = keyLines(bytes.Join(lines, []byte("\n")))
			return doc, true
		}
		number := lineOfError(lines, err)
		line := lines[number-1]
		parts := assignment.FindSubmatch(line)
		if r.unreadable[number] {
			if len(line) == 0 {
				return nil, false
			}
			lines[number-1] = nil // its key is at fault too
			continue
		}
		r.unreadable[number] = true
		r.found.add(r.onLine(number), explainSyntax(err, line))
		if parts == nil || bytes.Contains(line, []byte(`"""`)) || bytes.Contains(line, []byte("'''")) {
			return nil, false
		}
		lines[number-1] = fmt.Appendf(nil, "%s= 0", parts[1]) // so that the key is not also missing
	}
	r.found.addf(value{origin: r.origin}, "with so many errors of syntax, the rest is not read")
	return nil, false
}

func unmarshalLines(lines [][]byte) (doc map[string]any, err error) {
	err = toml.Unmarshal(bytes.Join(lines, []byte("\n")), &doc)
	return doc, err
}

// lineOfError returns the number of the line at fault. The parser gives none for a key that comes twice.
func lineOfError(lines [][]byte, err error) int {
	if syntax := new(toml.DecodeError); errors.As(err, &syntax) {
		number, _ := syntax.Position()
		return min(max(number, 1), len(lines))
	}
	return 1 + sort.Search(len(lines)-1, func(i int) bool {
		_, sooner := unmarshalLines(lines[:i+1])
		return sooner != nil && sooner.Error() == err.Error()
	})
}

// explainSyntax adds the cure for a line that was pasted from a document, or lacks only quotes or an equals sign.
func explainSyntax(err error, line []byte) error {
	if bytes.ContainsAny(line, "\u00a0“”‘’") {
		return fmt.Errorf("%w; the line has a no-break space or curly quotes, so type it again with plain ones", err)
	}
	parts := assignment.FindSubmatch(line)
	if parts == nil || !bareWords.Match(parts[2]) {
		return err
	}
	if _, alone := unmarshalLines(parts[:1]); alone == nil {
		return err
	}
	return fmt.Errorf("%w; write %s = %s", err, bytes.TrimSpace(parts[1]), literal(string(parts[2])))
}
