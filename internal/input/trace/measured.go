package trace

import (
	"io"

	"github.com/ssdsim/ssdsim/internal/input/workload"
	"github.com/ssdsim/ssdsim/media"
)

// diskSimValidate is the format of DiskSim's validation traces, which were measured on real disks with one request
// outstanding. Offsets and sizes count sectors. The idle time runs from a request's completion to the next one's issue.
var diskSimValidate = table{
	columns: []string{"operation", "buffer action", "offset", "size", "response time", "idle time"},
	parse: func(f *fields, r *record) {
		r.op = f.operation(0)
		// The word is not used, but a number here would be another format's column.
		if word := f.text[1]; len(word) == 0 || lowerCase(word[0]) < 'a' || lowerCase(word[0]) > 'z' {
			f.refuse(1, "is not a word such as Hit")
		}
		r.offset = f.bytes(2, media.SectorSize)
		r.size = f.bytes(3, media.SectorSize)
		r.response = f.duration(4)
		r.idle = f.duration(5)
	},
}

// maxDuration is 11 days in microseconds. It keeps a sum of times from overflowing before it is checked.
const maxDuration = 1e12

func (f *fields) duration(i int) timestamp {
	t := f.time(i)
	if t.whole > maxDuration {
		f.refuse(i, "is beyond 1000000000000")
	}
	return t
}

// measuredDecoder gives each record the time at which it was issued in the measured run.
type measuredDecoder struct {
	decoder
	issue timestamp // of the next record
}

func openMeasured(r io.Reader) decoder { return &measuredDecoder{decoder: diskSimValidate.open(r)} }

func (d *measuredDecoder) next(r *record) error {
	if err := d.decoder.next(r); err != nil {
		return err
	}
	if d.issue.whole > uint64(maxTime) { // even in nanoseconds
		return errTooLong
	}
	r.time = d.issue
	d.issue = d.issue.plus(r.response).plus(r.idle)
	return nil
}

// HasMeasuredTimes reports whether the trace says how long each request took on a real drive.
func (p *Replay) HasMeasuredTimes() bool { return p.src.format.measured }

// MeasuredTime returns how long the request that was given last took on the real drive.
func (p *Replay) MeasuredTime() media.Time {
	t, ok := clock{unit: p.clock.unit, speed: 1}.elapsed(p.record.response)
	if !ok {
		return maxTime
	}
	return t
}

// ClosedLoop returns the requests of a timed replay with measured times, as the host gave them: one at a time, each
// after the host's think time from the completion of the last. Its Next still gives the times of the measured run.
func (p *Replay) ClosedLoop() workload.Jobs { return &closedLoop{Replay: p} }

type closedLoop struct {
	*Replay
	request     workload.Request // with the time at which it is due
	held        bool             // it has been read, and not yet issued
	outstanding bool
	think       media.Time // after the request that was issued last
}

// Begin implements [workload.Jobs].
func (c *closedLoop) Begin() {
	c.request.At = 0
	c.outstanding = false
	c.think = 0
}

// Take implements [workload.Jobs]. The first call after Done is taken to be at the time of the completion.
func (c *closedLoop) Take(now media.Time, r *workload.Request) (job int, wake media.Time, err error) {
	if c.outstanding {
		return workload.NoJob, media.Never, nil
	}
	if !c.held {
		if err := c.Next(&c.request); err != nil {
			return workload.NoJob, 0, err
		}
		c.request.At = now + c.think
		c.held = true
	}
	if c.request.At > now {
		return workload.NoJob, c.request.At, nil
	}
	*r = c.request
	c.held = false
	c.outstanding = true
	// Only the last idle time can be out of range, since the scan checked the next record's time. It is not used.
	c.think, _ = c.clock.elapsed(c.record.idle)
	return 0, 0, nil
}

// Done implements [workload.Jobs].
func (c *closedLoop) Done(int) { c.outstanding = false }
