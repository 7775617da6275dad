package serve

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/ssdsim/ssdsim/internal/bridge/nbd"
	"github.com/ssdsim/ssdsim/internal/device/host"
	"github.com/ssdsim/ssdsim/internal/device/image"
	"github.com/ssdsim/ssdsim/internal/input/workload"
	"github.com/ssdsim/ssdsim/media"
)

var errReadOnly = errors.New("the drive is served read-only")

// do serves a request by itself.
func (s *Server) do(n *nbd.Request) error {
	s.lockIdleDrive()
	defer s.mu.Unlock()
	s.pace.catchUp() // the drive gets its idle time before the request that ends it
	r, err := s.admit(n)
	if err != nil {
		return err
	}
	r.Err = s.drive.Do(&r.Request)
	s.depths.add(1)
	err = s.complete(r)
	s.pace.wait() // under the lock, so that no other client finds the drive free too early
	return err
}

// request is a client's, on its way through the drive.
type request struct {
	host.Request
	client *nbd.Request
	issued media.Time
}

// admit returns a request that the drive is to get now, or why it is turned away.
func (s *Server) admit(n *nbd.Request) (*request, error) {
	if err := s.refusal(n.Op); err != nil {
		s.turnedAway++
		s.firstRefusal = cmp.Or(s.firstRefusal, err)
		return nil, forClient(err)
	}
	r := &request{client: n, issued: s.drive.Now(), Request: host.Request{
		Op: n.Op, FUA: n.FUA, Data: media.Data{Bytes: n.Data},
		LBA: media.LBA(n.Offset / media.SectorSize), Sectors: uint32(n.Length / media.SectorSize),
	}}
	if s.Record != nil {
		s.Record(workload.Request{Op: r.Op, FUA: r.FUA, LBA: r.LBA, Sectors: r.Sectors, At: r.issued - s.start})
	}
	return r, nil
}

func (s *Server) refusal(op media.Op) error {
	switch {
	case s.drive.Host == nil:
		return s.drive.Lost()
	case op == media.Read:
		return nil
	case s.isReadOnly && op != media.Flush:
		return errReadOnly
	}
	// While the host's disk is full, whatever the drive took would pile up in memory.
	lag := s.drive.ImageLag()
	s.noteFile(lag)
	return lag
}

// noteFile warns when the drive's file begins to fail. It is given nil while that works.
func (s *Server) noteFile(failure error) {
	isNew := failure != nil && !s.isFailing
	s.isFailing = failure != nil
	switch {
	case !isNew || s.Warn == nil:
	case s.drive.Host == nil:
		s.Warn(failure)
	default:
		s.Warn(fmt.Errorf("%w; reads go on, and writes fail", failure))
	}
}

// complete measures a request that has ended, and returns its error for the client.
func (s *Server) complete(r *request) error {
	s.latency = s.drive.Now() - r.issued
	s.meter.Record(&r.Request, s.latency)
	if errors.Is(r.Err, image.ErrUnwritable) || errors.Is(r.Err, image.ErrDamaged) {
		s.noteFile(r.Err)
	}
	return forClient(r.Err)
}

func forClient(err error) error {
	if err != nil && image.IsFull(err) {
		return nbd.ErrNoSpace
	}
	return err
}
