package trace

import (
	"fmt"
	"io"
	"strings"

	"github.com/ssdsim/ssdsim/media"
)

// record is one entry of a trace, in the trace's own time and address space.
type record struct {
	time         timestamp
	host         []byte // with unit, names the device; valid until the next record
	unit         uint64
	op           media.Op
	fua          bool
	offset, size uint64 // bytes; 0 for a flush

	// These are for a format with measured times alone.
	response, idle timestamp // how long the request took, and how long the host then waited

	// These are for an eventDecoder alone.
	action     traceAction // 0 for an event that is no request
	flushFirst bool        // REQ_PREFLUSH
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
	name          string
	timeUnit      media.Time // 0 if the format does not fix it
	open          func(io.Reader) decoder
	device        func(*record) string
	hasEvents     bool               // its records are events, several to a request
	timesOptional bool               // its records need not have times
	measured      bool               // one request was outstanding, and its records have response and idle times
	likely        func(*record) bool // if set, detection also asks this of the first record
}

// formats is in the order of detection.
var formats = []format{
	{name: "fio-iolog-v2", timeUnit: 1e3, open: iolog(2).open, device: byFile, timesOptional: true},
	{name: "fio-iolog-v3", timeUnit: 1e3, open: iolog(3).open, device: byFile},
	{name: "msr", timeUnit: 100, open: msr.open, device: byHost},
	{name: "spc", timeUnit: 1e9, open: spc.open, device: byNumber},
	{name: "disksim", open: diskSim.open, device: byNumber},
	{name: "alibaba", timeUnit: 1e3, open: alibaba.open, device: byNumber},
	{name: "tencent", timeUnit: 1e9, open: tencent.open, device: byNumber, likely: hasUnixTime},
	{name: "systor", timeUnit: 1e9, open: systor.open, device: byNumber},
	{name: "fiu", timeUnit: 1, open: fiu.open, device: byMajorMinor},
	{name: "disksim-validate", timeUnit: 1e3, open: openMeasured, device: byNumber, measured: true},
	{name: "blkparse", timeUnit: 1e9, open: openBlkparse, device: byMajorMinor, hasEvents: true},
	{name: "blktrace", timeUnit: 1, open: openBlktrace, device: byMajorMinor, hasEvents: true},
}

// Formats returns the names that [Options] takes.
func Formats() (names []string) {
	for _, f := range formats {
		names = append(names, f.name)
	}
	return names
}

func formatNames() string { return strings.Join(Formats(), ", ") }

// mismatch is a decoder's reason for refusing a record.
type mismatch struct {
	cause     string
	closeness int // how much of the record did fit; 0 is not even its shape
	faults    int // the fields that did not fit
}

// noSignature is the closeness of a file to a format whose signature it lacks.
const noSignature = -1

func (m *mismatch) Error() string { return m.cause }

// chooseFormat returns the format of that name, or with no name the one that the content shows.
func chooseFormat(name string, src *source) (format, error) {
	name = strings.TrimSpace(name)
	if name == "" {
		return detect(src)
	}
	for _, f := range formats {
		if strings.EqualFold(f.name, name) {
			return f, nil
		}
	}
	return format{}, fmt.Errorf("--format %q: must be one of %s", name, formatNames())
}
