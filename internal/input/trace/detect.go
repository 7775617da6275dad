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
	content := rereader{rest: src.fromStart()}
	var (
		fitting  []format
		refusal  error
		nearest  mismatch
		ended    bool
		unlikely string
	)
	for _, f := range formats {
		var first record
		var m *mismatch
		d := f.open(content.fromStart(src))
		switch err := d.next(&first); {
		case err == nil && (f.likely == nil || f.likely(&first)):
			fitting = append(fitting, f)
		case err == nil:
			unlikely = fmt.Sprintf("; it would fit --format %s, but for its time", f.name)
		case errors.Is(err, io.EOF):
			ended = true
		case !errors.As(err, &m):
			if len(fitting) == 0 {
				return f, nil // the scan reports the error
			}
		case m.nearest == unsigned:
		case m.nearer(nearest):
			nearest, refusal = *m, src.errorAt(d.line(), fmt.Errorf("%w (read as %s)", err, f.name))
		case refusal == nil:
			refusal = src.errorAt(d.line(), fmt.Errorf("not a known format (%s); as %s, %w", formatNames(), f.name, err))
		}
	}
	switch {
	case len(fitting) == 0 && ended:
		return format{}, src.errorAt(0, errNoRequests)
	case len(fitting) == 0:
		return format{}, fmt.Errorf("%w%s", refusal, unlikely)
	case len(fitting) == 1:
		return fitting[0], nil
	}
	a, b := fitting[0], fitting[1]
	switch lead := reach(a.open(content.fromStart(src))) - reach(b.open(content.fromStart(src))); {
	case lead > 0:
		return a, nil
	case lead < 0:
		return b, nil
	}
	return format{}, src.errorAt(0, fmt.Errorf("reads as both %s and %s, which differ in meaning; choose with --format", a.name, b.name))
}

// nearer prefers a record of the right shape, then the fewest bad fields, then the latest first one.
func (m *mismatch) nearer(other mismatch) bool {
	if m.nearest > 0 && other.nearest > 0 && m.faults != other.faults {
		return m.faults < other.faults
	}
	return m.nearest > other.nearest
}

// reach counts the records that a decoder takes, up to tieRecords.
func reach(d decoder) (n int) {
	for r := new(record); n < tieRecords && d.next(r) == nil; {
		n++
	}
	return n
}

// rereader keeps the start of a source's content, as far as it has been read.
type rereader struct {
	head []byte
	rest io.Reader
	lost bool // more than headBytes were read
}

func (r *rereader) fromStart(src *source) io.Reader {
	if r.lost {
		*r = rereader{rest: src.fromStart()}
	}
	return io.MultiReader(bytes.NewReader(r.head), r)
}

func (r *rereader) Read(p []byte) (int, error) {
	n, err := r.rest.Read(p)
	if r.lost = r.lost || len(r.head)+n > headBytes; !r.lost {
		r.head = append(r.head, p[:n]...)
	}
	return n, err
}
