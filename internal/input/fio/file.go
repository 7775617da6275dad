// Package fio turns fio's job files into workloads. It opens no file that a job names, and runs nothing.
package fio

import (
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/ssdsim/ssdsim/internal/input/textfile"
)

// The limits of a job file. docs/workloads.md lists them.
const (
	maxFileBytes  = 1 << 20
	maxValueBytes = 1024
	maxJobs       = 1024  // with the copies that numjobs makes
	maxDepth      = 65536 // of the jobs that run together
)

// Read returns the text of a job file. It reads once, so the path may be a pipe.
func Read(path string) (string, error) {
	f, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer func() { _ = f.Close() }() // it was only read
	text, err := io.ReadAll(io.LimitReader(f, maxFileBytes+1))
	if len(text) > maxFileBytes {
		return "", fmt.Errorf("%s: a job file may be at most 1 MiB", path)
	}
	return string(text), err
}

// setting is one option, under its main name, or the heading of a section.
type setting struct {
	path       string
	line       int
	written    string
	key, value string
}

func (s setting) errorf(format string, args ...any) error {
	text := s.written
	if len(text) > 80 {
		text = text[:80] + "..."
	}
	return fmt.Errorf("%s:%d: %q: %w", s.path, s.line, text, fmt.Errorf(format, args...))
}

// section is a heading and its options, in their order.
type section struct {
	heading  setting
	settings []setting
}

func (s *section) isGlobal() bool { return strings.EqualFold(s.name(), "global") }

func (s *section) name() string { return strings.Trim(s.heading.written, "[] \t") }

// find returns an option's last setting, or the heading if the section has none.
func (s *section) find(key string) (setting, bool) {
	for _, o := range slices.Backward(s.settings) {
		if o.key == key {
			return o, true
		}
	}
	return s.heading, false
}

// errorf blames an option, or the section if the option is at its default.
func (s *section) errorf(key, format string, args ...any) error {
	o, _ := s.find(key)
	return o.errorf(format, args...)
}

func parseSections(path, text string) ([]*section, error) {
	var p parser
	lines := textfile.NewScanner(strings.NewReader(text))
	for {
		raw, err := lines.Next()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return nil, fmt.Errorf("%s:%d: %w", path, lines.Line(), err)
		}
		o := parseLine(string(raw))
		o.path, o.line = path, lines.Line()
		if strings.HasPrefix(o.written, "[") {
			err = p.beginSection(o)
		} else if o.written != "" {
			err = p.addOption(o)
		}
		if err != nil {
			return nil, err
		}
	}
	if p.jobs == 0 {
		return nil, fmt.Errorf("%s: there is no job, such as [name], so this is not a fio job file", path)
	}
	return p.sections, nil
}

// parser sorts a file's lines into sections.
type parser struct {
	sections []*section
	jobs     int // the sections that are not global
}

func (p *parser) beginSection(heading setting) error {
	if !strings.HasSuffix(heading.written, "]") {
		return heading.errorf("a section's name must end in ]")
	}
	s := &section{heading: heading}
	p.sections = append(p.sections, s)
	if !s.isGlobal() {
		p.jobs++
	}
	if p.jobs > maxJobs {
		return heading.errorf("a file may have at most %d jobs", maxJobs)
	}
	return nil
}

func (p *parser) addOption(o setting) error {
	switch {
	case len(p.sections) == 0 && !known(o.key) && !strings.Contains(o.written, "="):
		return nil // a title
	case len(p.sections) == 0:
		return o.errorf("an option must follow [global] or a job's [name]")
	case slices.Contains(ignored, o.key):
		return nil
	case !known(o.key):
		return o.errorf("this option is unknown or not supported")
	case len(o.value) > maxValueBytes:
		return o.errorf("a value may have at most %d bytes", maxValueBytes)
	}
	current := p.sections[len(p.sections)-1]
	current.settings = append(current.settings, o)
	return nil
}

// parseLine drops a comment, which as in fio may start anywhere, and padding and quotes.
func parseLine(line string) setting {
	if i := strings.IndexAny(line, "#;"); i >= 0 {
		line = line[:i]
	}
	line = strings.TrimSpace(strings.ReplaceAll(line, "\ufeff", ""))
	key, value, _ := strings.Cut(line, "=")
	bare := func(s string) string { return strings.TrimSpace(strings.Trim(strings.TrimSpace(s), `"'“”‘’`)) }
	key = strings.ToLower(bare(key))
	if strings.HasPrefix(key, "include ") {
		key = "include"
	}
	if name, ok := aliases[key]; ok {
		key = name
	}
	return setting{written: line, key: key, value: bare(value)}
}
