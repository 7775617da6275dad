package run

import (
	"github.com/ssdsim/ssdsim/internal/device/host"
	"github.com/ssdsim/ssdsim/media"
)

// timeline counts bytes in equal spans of time, which double whenever the run outgrows them.
type timeline struct {
	width    media.Time
	bytes    [128][2]uint64 // read, written
	requests int
}

func (t *timeline) record(r *host.Request, at media.Time) {
	if r.Err != nil || r.Op != media.Read && r.Op != media.Write {
		return
	}
	t.reach(at, len(t.bytes))
	column := 0
	if r.Op == media.Write {
		column = 1
	}
	t.bytes[at/t.width][column] += uint64(r.Sectors) * media.SectorSize
	t.requests++
}

// reach widens the spans until the time lies within the first n.
func (t *timeline) reach(at media.Time, n int) {
	for ; at/t.width >= media.Time(n); t.width *= 2 {
		old := t.bytes
		clear(t.bytes[:])
		for i, b := range old {
			t.bytes[i/2][0] += b[0]
			t.bytes[i/2][1] += b[1]
		}
	}
}

// rates returns MB/s at the middle of each span. The last span takes in the odd end of the run, and
// a short run has fewer spans, since a rate over a handful of requests is only noise.
func (t *timeline) rates(end media.Time) (read, write Curve) {
	if t.requests == 0 || end == 0 {
		return read, write
	}
	t.reach(end, min(max(t.requests/32, 4), len(t.bytes)))
	n := max(int(end/t.width), 1)
	for i := range n {
		from, to, b := media.Time(i)*t.width, media.Time(i+1)*t.width, t.bytes[i]
		if i == n-1 {
			to, b[0], b[1] = end, b[0]+t.bytes[n][0], b[1]+t.bytes[n][1]
		}
		middle, seconds := (from + (to-from)/2).Seconds(), (to - from).Seconds()
		read.add(middle, float64(b[0])/1e6/seconds)
		write.add(middle, float64(b[1])/1e6/seconds)
	}
	return read, write
}
