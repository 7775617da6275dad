// Package flagname rewords errors for callers in Go. The internal packages name the command's flags,
// which such a caller has never seen.
package flagname

import (
	"strconv"
	"strings"
)

// Names gives the Go name of each flag, which is written without its dashes.
type Names map[string]string

// Translate returns err with Go's names in place of the flags. [errors.Is] and [errors.As] see through it.
//
// What the user wrote stays as it is: text within double quotes, and any of verbatim, which should list
// the file names and other strings that the caller gave.
func Translate(err error, names Names, verbatim ...string) error {
	if err == nil {
		return nil
	}
	text := names.replace(err.Error(), verbatim)
	if text == err.Error() {
		return err
	}
	return &translated{text: text, cause: err}
}

type translated struct {
	text  string
	cause error
}

func (t *translated) Error() string { return t.text }

func (t *translated) Unwrap() error { return t.cause }

func (n Names) replace(text string, verbatim []string) string {
	var out strings.Builder
	for at := 0; at < len(text); {
		rest := text[at:]
		if kept := usersOwn(rest, verbatim); kept != "" {
			out.WriteString(kept)
			at += len(kept)
			continue
		}
		flag := leadingFlag(rest)
		name, known := n[flag]
		beginsWord := at == 0 || strings.ContainsRune(" (\n", rune(text[at-1]))
		if known && beginsWord {
			out.WriteString(name)
			at += len("--") + len(flag)
			continue
		}
		out.WriteByte(text[at])
		at++
	}
	return out.String()
}

// usersOwn returns the user's own words with which text begins, or "".
func usersOwn(text string, verbatim []string) string {
	longest := ""
	if text[0] == '"' {
		longest, _ = strconv.QuotedPrefix(text) // a lone quote protects nothing
	}
	for _, words := range verbatim {
		// Any other string needs no care, and a short one might match a part of a real flag.
		misleading := strings.Contains(words, "--") || strings.Contains(words, `"`)
		if misleading && len(words) > len(longest) && strings.HasPrefix(text, words) {
			longest = words
		}
	}
	return longest
}

// leadingFlag returns the name of the flag with which text begins, or "".
func leadingFlag(text string) string {
	rest, ok := strings.CutPrefix(text, "--")
	if !ok {
		return ""
	}
	after := strings.TrimLeft(rest, "abcdefghijklmnopqrstuvwxyz-")
	return strings.TrimSuffix(rest, after)
}
