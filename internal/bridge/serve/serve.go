// Package serve makes a drive an NBD export, and measures what its clients do to it.
package serve

import (
	"cmp"
	"context"
	"net"
	"sync"

	"github.com/ssdsim/ssdsim/internal/bridge/control"
	"github.com/ssdsim/ssdsim/internal/bridge/nbd"
	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/internal/device/host"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/input/workload"
	"github.com/ssdsim/ssdsim/media"
)

// Server puts its clients' requests to a drive, one at a time.
type Server struct {
	// Record, if set before Serve, is given each request that reaches the drive.
	Record func(workload.Request)

	export   nbd.Export
	warnings []string

	mu         sync.Mutex // guards the rest, and the drive
	drive      *drive.Drive
	meter      *run.Meter
	pace       pacer
	start      media.Time
	latency    media.Time  // of the last request
	lastSample *run.Result // as of the last control verb that found the power on
	unpowered  uint64      // requests that found it off
}

// New starts to measure a drive, which must be on and hold payload. Simulated time passes only with
// requests, or in real time with the wall clock. Once ctx is done nothing waits for the wall clock.
func New(ctx context.Context, d *drive.Drive, realtime bool) *Server {
	s := &Server{drive: d, meter: run.NewMeter(d), start: d.Now()}
	s.pace = pacer{drive: d, realtime: realtime, cancelled: ctx.Done()}
	s.export = nbd.Export{
		Size: d.Bytes(), Name: d.Profile.Name, Description: "ssdsim: a simulated " + d.Profile.Name,
		Trim: d.Host.Trims(), Rotational: d.Disk != nil, ReadOnly: d.Profile.ATA.WriteProtect, Do: s.do,
	}
	s.warnings = d.Restrictions()
	s.lastSample = s.meter.Result()
	s.pace.align()
	return s
}

// Serve is [nbd.Serve] for the drive.
func (s *Server) Serve(ctx context.Context, l net.Listener) error { return nbd.Serve(ctx, l, s.export) }

func (s *Server) do(n *nbd.Request) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	d := s.drive
	s.pace.catchUp() // the drive gets its idle time before the request that ends it
	if d.Host == nil {
		s.unpowered++
		return d.Lost()
	}
	issued := d.Now()
	r := host.Request{
		Op: n.Op, FUA: n.FUA, Data: media.Data{Bytes: n.Data},
		LBA: media.LBA(n.Offset / media.SectorSize), Sectors: uint32(n.Length / media.SectorSize),
	}
	if s.Record != nil {
		s.Record(workload.Request{Op: r.Op, FUA: r.FUA, LBA: r.LBA, Sectors: r.Sectors, At: issued - s.start})
	}
	r.Err = d.Do(&r)
	s.latency = d.Now() - issued
	s.meter.Record(&r, s.latency)
	s.pace.wait() // under the lock, so that no other client finds the drive free too early
	return r.Err
}

// Target lets a control socket act on the drive between requests. The drive must be interruptible.
func (s *Server) Target() control.Target {
	latency := func() media.Time { return s.latency }
	return control.Target{Drive: s.drive, Lock: verbLock{s}, Latency: latency, PoweredOn: s.pace.wait}
}

// verbLock surrounds a control verb. Time that the verb adds is not waited for.
type verbLock struct{ *Server }

func (v verbLock) Lock() {
	v.mu.Lock()
	v.pace.catchUp()
	v.sampleMeter() // the verb may cut the power
}

func (v verbLock) Unlock() {
	v.pace.align()
	v.mu.Unlock()
}

// sampleMeter reads the drive's figures while there is firmware to ask.
func (s *Server) sampleMeter() {
	if s.drive.Host != nil {
		s.lastSample = s.meter.Result()
	}
}

// Finish returns the figures, which like a run's include a last flush. Those of a drive that has no power end at the cut.
func (s *Server) Finish() *run.Result {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.pace.catchUp()
	if h := s.meter.Host(); h.Writes+h.Trims > 0 {
		_ = s.drive.Flush() // whatever cannot be saved is reported when the drive is closed
	}
	s.sampleMeter()
	result := s.lastSample
	result.Host = s.meter.Host()
	result.Workload = "NBD clients"
	if s.pace.realtime {
		result.Workload += ", in real time"
	}
	result.Warnings = s.warnings
	if s.unpowered > 0 {
		result.Host.Errors += s.unpowered
		result.Host.FirstError = cmp.Or(result.Host.FirstError, drive.ErrPowerLost.Error())
	}
	return result
}
