package run

import (
	"github.com/ssdsim/ssdsim/internal/device/host"
	"github.com/ssdsim/ssdsim/media"
)

// timeline counts bytes in equal spans of time, which double whenever the run outgrows them.
type timeline struct {
	width    media.Time
	spans    [128]traffic
	requests int
}

// traffic is the bytes that were moved in one span.
type traffic struct{ read, written uint64 }

func (t *traffic) add(more traffic) {
	t.read += more.read
	t.written += more.written
}

func (t *timeline) record(r *host.Request, at media.Time) {
	if r.Err != nil || r.Op != media.Read && r.Op != media.Write {
		return
	}
	t.reach(at, len(t.spans))
	span, bytes := &t.spans[at/t.width], uint64(r.Sectors)*media.SectorSize
	if r.Op == media.Write {
		span.written += bytes
	} else {
		span.read += bytes
	}
	t.requests++
}

// reach widens the spans until the time lies within the first n.
func (t *timeline) reach(at media.Time, n int) {
	for ; at/t.width >= media.Time(n); t.width *= 2 {
		old := t.spans
		clear(t.spans[:])
		for i, span := range old {
			t.spans[i/2].add(span)
		}
	}
}

// rates returns MB/s at the middle of each span. The last span takes in the odd end of the run, and
// a short run has fewer spans, since a rate over a handful of requests is only noise.
func (t *timeline) rates(end media.Time) (read, write Curve) {
	if t.requests == 0 || end == 0 {
		return read, write
	}
	t.reach(end, min(max(t.requests/32, 4), len(t.spans)))
	n := max(int(end/t.width), 1)
	for i := range n {
		from, to := media.Time(i)*t.width, media.Time(i+1)*t.width
		span := t.spans[i]
		if i == n-1 {
			to = end
			span.add(t.spans[n])
		}
		middle, seconds := (from + (to-from)/2).Seconds(), (to - from).Seconds()
		read.add(middle, float64(span.read)/1e6/seconds)
		write.add(middle, float64(span.written)/1e6/seconds)
	}
	return read, write
}
