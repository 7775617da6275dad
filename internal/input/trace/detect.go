package trace

import (
	"bytes"
	"errors"
	"fmt"
	"io"
)

const (
	// headBytes of the content are kept, so that they are unpacked once for all the formats.
	headBytes = 256 << 10
	// tieRecords are read when the first record fits two formats.
	tieRecords = 1000
)

// detect returns the format that reads the first record. If none does, the one that came nearest gives the error.
func detect(src *source) (format, error) {
	d := detector{src: src, content: rereader{rest: src.fromStart()}}
	for _, f := range formats {
		certain := d.try(f)
		if certain {
			return f, nil
		}
	}
	switch {
	case len(d.fitting) == 0 && d.ended:
		return format{}, src.errorAt(0, errNoRequests)
	case len(d.fitting) == 0:
		return format{}, fmt.Errorf("%w%s", d.refusal, d.hint)
	case len(d.fitting) == 1:
		return d.fitting[0], nil
	}
	return d.breakTie(d.fitting[0], d.fitting[1])
}

// detector gathers what each format makes of a file's first record.
type detector struct {
	src     *source
	content rereader

	fitting []format // those that read it
	ended   bool     // a format found no record at all
	nearest mismatch // of the format that came nearest
	refusal error    // the same, as it is reported
	hint    string   // follows the refusal, if a format read the record but found it unlikely
}

func (d *detector) open(f format) decoder { return f.open(d.content.fromStart(d.src)) }

// try reads the first record as a format. It reports whether the search should stop there, which it should at an
// error that is no mismatch: the file has this format's signature or cannot be read, and the scan will say so.
func (d *detector) try(f format) (certain bool) {
	var first record
	var m *mismatch
	records := d.open(f)
	err := records.next(&first)
	switch {
	case err == nil && (f.likely == nil || f.likely(&first)):
		d.fitting = append(d.fitting, f)
	case err == nil:
		d.hint = fmt.Sprintf("; it would fit --format %s, but for its time", f.name)
	case errors.Is(err, io.EOF):
		d.ended = true
	case !errors.As(err, &m):
		return len(d.fitting) == 0
	case m.closeness == noSignature: // says nothing that would help the user
	case m.nearer(d.nearest):
		d.nearest = *m
		d.refusal = d.src.errorAt(records.line(), fmt.Errorf("%w (read as %s)", err, f.name))
	case d.refusal == nil:
		d.refusal = d.src.errorAt(records.line(), fmt.Errorf("not a known format (%s); as %s, %w", formatNames(), f.name, err))
	}
	return false
}

// breakTie returns the format that reads further into the file.
func (d *detector) breakTie(a, b format) (format, error) {
	readAsA := countRecords(d.open(a))
	readAsB := countRecords(d.open(b))
	switch {
	case readAsA > readAsB:
		return a, nil
	case readAsB > readAsA:
		return b, nil
	}
	err := fmt.Errorf("reads as both %s and %s, which differ in meaning; choose with --format", a.name, b.name)
	return format{}, d.src.errorAt(0, err)
}

// nearer prefers a record of the right shape, then the fewest bad fields, then the latest first one.
func (m *mismatch) nearer(other mismatch) bool {
	if m.closeness > 0 && other.closeness > 0 && m.faults != other.faults {
		return m.faults < other.faults
	}
	return m.closeness > other.closeness
}

// countRecords counts the records that a decoder takes, up to tieRecords.
func countRecords(d decoder) int {
	var r record
	for n := range tieRecords {
		if err := d.next(&r); err != nil {
			return n
		}
	}
	return tieRecords
}

// rereader keeps the start of a source's content, as far as it has been read.
type rereader struct {
	head       []byte
	rest       io.Reader
	overflowed bool // more than headBytes were read
}

func (r *rereader) fromStart(src *source) io.Reader {
	if r.overflowed {
		*r = rereader{rest: src.fromStart()}
	}
	return io.MultiReader(bytes.NewReader(r.head), r)
}

func (r *rereader) Read(p []byte) (int, error) {
	n, err := r.rest.Read(p)
	if len(r.head)+n > headBytes {
		r.overflowed = true
	}
	if !r.overflowed {
		r.head = append(r.head, p[:n]...)
	}
	return n, err
}
