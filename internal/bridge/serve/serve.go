// Package serve makes a drive an NBD export, and measures what its clients do to it.
package serve

import (
	"cmp"
	"context"
	"fmt"
	"net"
	"sync"
	"sync/atomic"

	"github.com/ssdsim/ssdsim/internal/bridge/control"
	"github.com/ssdsim/ssdsim/internal/bridge/nbd"
	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/input/workload"
	"github.com/ssdsim/ssdsim/media"
)

// Server puts its clients' requests to a drive: one at a time, or as many as they have sent if the drive has a queue.
type Server struct {
	// Record, if set before Serve, is given each request that reaches the drive.
	Record func(workload.Request)
	// Warn, if set before Serve, is told when the drive's file begins to fail, and what follows from that.
	Warn func(error)

	export   nbd.Export
	warnings []string
	depth    int          // of the drive's queue
	waiters  atomic.Int32 // for mu

	mu         sync.Mutex // guards the rest, and the drive
	drive      *drive.Drive
	meter      *run.Meter
	pace       pacer
	start      media.Time
	latency    media.Time  // of the last request
	lastSample *run.Result // as of the last control verb that found the power on
	depths     depthCount

	isReadOnly   bool
	isFailing    bool   // the drive's file is, and Warn has been told
	turnedAway   uint64 // requests that never reached the drive
	firstRefusal error
}

// New starts to measure a drive, which must be on and hold payload. Simulated time passes only with
// requests, or in real time with the wall clock. Once ctx is done nothing waits for the wall clock.
func New(ctx context.Context, d *drive.Drive, realtime bool) *Server {
	s := &Server{drive: d, meter: run.NewMeter(d), start: d.Now(), depth: d.Host.Depth()}
	s.pace = pacer{drive: d, realtime: realtime, cancelled: ctx.Done()}
	s.export = nbd.Export{
		Size: d.Bytes(), Name: d.Profile.Name, Description: "ssdsim: a simulated " + d.Profile.Name,
		Trim: d.Host.Trims(), Rotational: d.Disk != nil, ReadOnly: d.Profile.ATA.WriteProtect, Do: s.do,
	}
	s.warnings = d.Restrictions()
	s.lastSample = s.meter.Result()
	s.pace.align()
	d.OutlastsFullDisk = true
	d.WritesBehind = true
	return s
}

// RefuseWrites makes the export read-only. It must come before Serve.
func (s *Server) RefuseWrites() {
	s.isReadOnly = true
	s.export.ReadOnly = true
}

// Serve is [nbd.Serve] for the drive.
func (s *Server) Serve(ctx context.Context, l net.Listener) error {
	export := s.export
	if s.depth > 1 {
		q := startQueue(s)
		defer q.stop()
		export.Start = q.add
		export.IsShallow = q.isShallow
	}
	return nbd.Serve(ctx, l, export)
}

// lockIdleDrive makes a queue that is busy stop taking requests, or it might keep the lock for ever.
func (s *Server) lockIdleDrive() {
	s.waiters.Add(1)
	s.mu.Lock()
	s.waiters.Add(-1)
}

// Target lets a control socket act on the drive between requests. The drive must be interruptible.
func (s *Server) Target() control.Target {
	latency := func() media.Time { return s.latency }
	return control.Target{Drive: s.drive, Lock: verbLock{s}, Latency: latency, PoweredOn: s.pace.wait}
}

// verbLock surrounds a control verb. Time that the verb adds is not waited for.
type verbLock struct{ *Server }

func (v verbLock) Lock() {
	v.lockIdleDrive()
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
	if depth := s.depths.mean(); depth >= 1.05 {
		result.Workload += fmt.Sprintf(", at a mean depth of %.1f", depth)
	}
	result.Warnings = s.warnings
	if s.turnedAway > 0 {
		result.Host.Errors += s.turnedAway
		result.Host.FirstError = cmp.Or(result.Host.FirstError, s.firstRefusal.Error())
	}
	return result
}
