package run

import (
	"fmt"

	"github.com/ssdsim/ssdsim/bench/result"
	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/internal/device/host"
	"github.com/ssdsim/ssdsim/media"
)

// Meter measures a drive from the moment it is made.
type Meter struct {
	drive   *drive.Drive
	start   media.Time
	trims   bool // they reach the drive
	host    Host
	served  uint64 // requests other than flushes that did not fail
	latency [media.Trim + 1]latencies
	cliff   cliff
}

// NewMeter zeroes the drive's counters and starts the clock.
func NewMeter(d *drive.Drive) *Meter {
	d.ZeroCounters()
	m := &Meter{drive: d, start: d.Now(), trims: d.Host.Trims()}
	m.cliff.isAhead = d.Profile.HasSLCCache()
	return m
}

// Record counts a completed request.
func (m *Meter) Record(r *host.Request, latency media.Time) {
	h, bytes := &m.host, uint64(r.Sectors)*media.SectorSize
	if r.Err != nil {
		m.recordError(r)
		bytes = 0
	} else if r.Op != media.Flush {
		m.served++
	}
	switch r.Op {
	case media.Read:
		h.Reads++
		h.BytesRead += bytes
	case media.Write:
		h.Writes++
		h.BytesWritten += bytes
		if m.cliff.isAhead {
			m.lookForCliff()
		}
	case media.Flush:
		h.Flushes++
	case media.Trim:
		h.Trims++
		if !m.trims {
			h.DroppedTrims++
		}
	}
	m.latency[r.Op].record(latency)
}

func (m *Meter) recordError(r *host.Request) {
	m.host.Errors++
	if m.host.Errors == 1 {
		m.host.FirstError = fmt.Sprintf("%s of %d sectors at %d: %v", r.Op, r.Sectors, r.LBA, r.Err)
	}
}

// Host returns the counts so far.
func (m *Meter) Host() Host { return m.host }

// Result returns the figures so far.
func (m *Meter) Result() *Result {
	d, h := m.drive, &m.host
	r := result.Run{Schema: Schema, Drive: d.Profile.Name, Seed: d.Seed(), Seconds: float64(d.Now()-m.start) / 1e9, Host: *h}
	if r.Seconds > 0 {
		r.IOPS = float64(m.served-h.DroppedTrims) / r.Seconds
		r.MBPerSecond = float64(h.BytesRead+h.BytesWritten) / 1e6 / r.Seconds
	}
	r.Latency.Read = m.latency[media.Read].summary()
	r.Latency.Write = m.latency[media.Write].summary()
	r.Latency.Flush = m.latency[media.Flush].summary()
	r.Joules = d.Joules()
	if d.Flash != nil {
		r.Flash = FlashOf(d, h.BytesWritten)
		m.describeCliff(r.Flash.SLCCache)
	}
	if d.Disk != nil {
		r.Disk = diskOf(d)
	}
	return &Result{Run: r}
}
