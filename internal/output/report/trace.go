package report

import (
	"fmt"
	"strings"

	"github.com/ssdsim/ssdsim/internal/input/trace"
	"github.com/ssdsim/ssdsim/internal/input/units"
)

// listedDevices is how many of a trace's devices are shown to people.
const listedDevices = 8

var eventNames = map[string]string{"D": "issue (D)", "Q": "queue (Q)", "C": "completion (C)"}

// Traces describes traces, one after another.
func Traces(infos []*trace.Info) *Report {
	r := new(Report)
	r.CSV.Header = strings.Fields("file format reads writes bytes_read bytes_written flushes trims seconds " +
		"bytes_written_per_day footprint.bytes footprint.estimated devices backward_times guessed_time_unit")
	for _, i := range infos {
		r.Sections = append(r.Sections, traceTotals(i), traceSizes(i), traceDevices(i))
		var row []string
		for _, value := range []any{
			i.Files[0], i.Format, i.Reads, i.Writes, i.BytesRead, i.BytesWritten, i.Flushes, i.Trims, i.Seconds,
			i.BytesWrittenPerDay, i.Footprint.Bytes, i.Footprint.Estimated, i.Devices, i.BackwardTimes, i.GuessedTimeUnit,
		} {
			row = append(row, fmt.Sprint(value))
		}
		r.CSV.Add(row...)
	}
	return r
}

func traceTitle(i *trace.Info) string {
	title := trace.Name(i.Files[0]) + ": " + i.Format
	if i.Compression != "" {
		title += ", packed with " + i.Compression
	}
	if len(i.Files) > 1 {
		title += fmt.Sprintf(", %d files merged", len(i.Files))
	}
	if i.Events != "" {
		title += ", " + eventNames[i.Events] + " events"
	}
	return title
}

func traceTotals(i *trace.Info) Section {
	s := Section{Title: traceTitle(i)}
	s.Fact("Reads", "%s, %s", Count(i.Reads), units.Bytes(float64(i.BytesRead)))
	s.Fact("Writes", "%s, %s", Count(i.Writes), units.Bytes(float64(i.BytesWritten)))
	if i.Trims > 0 {
		s.Fact("Trims", "%s, %s", Count(i.Trims), units.Bytes(float64(i.BytesTrimmed)))
	}
	if i.Flushes+i.FUA > 0 {
		s.Fact("Flushes", "%s, and %s requests with FUA", Count(i.Flushes), Count(i.FUA))
	}
	traceTimes(&s, i)
	traceSpace(&s, i)
	s.Fact("Devices", "%s", Count(i.Devices))
	s.Notes = adjustments(&trace.Notes{Empty: i.Empty, BackwardTimes: i.BackwardTimes, GuessedTimeUnit: i.GuessedTimeUnit}, 0).Notes
	return s
}

func traceTimes(s *Section, i *trace.Info) {
	const day = 86400
	switch {
	case i.Seconds == 0:
		s.Fact("Duration", "no time passes in the trace")
		return
	case i.Seconds > 100*365*day:
		s.Fact("Duration", "over 100 years; check --time-unit")
		return
	}
	s.Fact("Duration", "%s", seconds(i.Seconds))
	rate := units.Bytes(i.BytesWrittenPerDay) + " a day"
	if i.Seconds < day && i.Writes > 0 {
		rate += ", extrapolated from " + seconds(i.Seconds)
	}
	s.Fact("Write rate", "%s", rate)
}

func traceSpace(s *Section, i *trace.Info) {
	if i.Requests() == 0 {
		return
	}
	f := i.Footprint
	label := ""
	if f.Estimated {
		label = fmt.Sprintf(" (estimated from 1 block in %s)", Count(f.SampledOneIn))
	}
	s.Fact("Footprint", "%s touched, %s written%s", units.Bytes(float64(f.Bytes)), units.Bytes(float64(f.WrittenBytes)), label)
	var shares []string
	for _, k := range f.Skew {
		shares = append(shares, fmt.Sprintf("%s to the hottest %d%%", percent(k.Share), k.HottestPercent))
	}
	if f.Estimated {
		label = " (estimated)"
	}
	if len(shares) > 0 {
		s.Fact("Skew", "of block accesses, %s%s", strings.Join(shares, ", "), label)
	}
	a := i.Alignment
	s.Fact("Alignment", "%s to 4 KiB, %s to 512 bytes only, %s to neither",
		shareOf(i, a.Block), shareOf(i, a.Sector), shareOf(i, a.None))
}

func shareOf(i *trace.Info, requests uint64) string {
	return percent(float64(requests) / float64(max(i.Requests(), 1)))
}

func traceSizes(i *trace.Info) Section {
	t := Table{Header: []string{"Size up to", "reads", "writes", "share"}, Left: 1}
	for _, c := range i.Sizes {
		t.Add(units.Size(int64(c.UpToBytes)), Count(c.Reads), Count(c.Writes), shareOf(i, c.Requests()))
	}
	return Section{Table: t}
}

func traceDevices(i *trace.Info) (s Section) {
	s.Table = Table{Header: []string{"Device", "reads", "writes", "read", "written", "highest address"}, Left: 1}
	for _, d := range i.PerDevice[:min(i.Devices, listedDevices)] {
		s.Table.Add(d.Name, Count(d.Reads), Count(d.Writes),
			units.Bytes(float64(d.BytesRead)), units.Bytes(float64(d.BytesWritten)), units.Bytes(float64(d.SpanBytes)))
	}
	if i.Devices > listedDevices {
		s.Note("These are the busiest; --json lists all %s.", Count(i.Devices))
	}
	return s
}
