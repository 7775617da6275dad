package trace

import (
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/ssdsim/ssdsim/media"
)

// record is one entry of a trace, in the trace's own time and address space.
type record struct {
	time         stamp
	host         []byte // with unit, names the device; valid until the next record
	unit         uint64
	op           media.Op
	fua          bool
	offset, size uint64 // bytes; 0 for a flush
}

// isEmpty reports whether the record asks for nothing.
func (r *record) isEmpty() bool { return r.size == 0 && r.op != media.Flush }

// decoder reads the records of one format.
type decoder interface {
	// next overwrites r, or returns io.EOF after the last record.
	next(r *record) error
	// line says where the last record or error was; a binary format counts records.
	line() int
}

// format is a way of writing traces.
type format struct {
	name     string
	timeUnit media.Time // 0 if the format does not fix it
	open     func(io.Reader) decoder
}

// formats is in the order of detection.
var formats = []format{
	{"fio-iolog-v2", 1e3, iolog(2).open},
	{"fio-iolog-v3", 1e3, iolog(3).open},
	{"msr", 100, msr.open},
	{"spc", 1e9, spc.open},
	{"disksim", 0, diskSim.open},
}

func formatNames() string {
	var names []string
	for _, f := range formats {
		names = append(names, f.name)
	}
	return strings.Join(names, ", ")
}

// mismatch is a decoder's reason for refusing a record.
type mismatch struct {
	cause   string
	nearest int // how much of the record did fit; 0 is not even its shape
}

// unsigned is how near a file comes to a format whose signature it lacks.
const unsigned = -1

func (m *mismatch) Error() string { return m.cause }

// chooseFormat returns the format of that name, or with no name the first that reads the first record.
// If none does, the one that came nearest gives the error.
func chooseFormat(name string, src *source) (format, error) {
	if name = strings.TrimSpace(name); name != "" {
		for _, f := range formats {
			if strings.EqualFold(f.name, name) {
				return f, nil
			}
		}
		return format{}, fmt.Errorf("--format %q: must be one of %s", name, formatNames())
	}
	var refusal error
	nearest := 0
	for _, f := range formats {
		d := f.open(src.fromStart())
		err := d.next(new(record))
		var m *mismatch
		switch {
		case !errors.As(err, &m):
			return f, nil // the scan reports an empty or unreadable file
		case m.nearest == unsigned:
		case m.nearest > nearest:
			nearest, refusal = m.nearest, src.errorAt(d.line(), fmt.Errorf("%w (read as %s)", err, f.name))
		case refusal == nil:
			refusal = src.errorAt(d.line(), fmt.Errorf("not a known format (%s); as %s, %w", formatNames(), f.name, err))
		}
	}
	return format{}, refusal
}
