package run

import (
	"context"
	"errors"
	"io"
	"slices"

	"github.com/ssdsim/ssdsim/internal/drive"
	"github.com/ssdsim/ssdsim/internal/host"
	"github.com/ssdsim/ssdsim/internal/workload"
	"github.com/ssdsim/ssdsim/media"
)

// Pump keeps a drive supplied with a source's requests.
type Pump struct {
	Drive  *drive.Drive
	Source workload.Source
	Depth  int
	// Timed measures latency from a request's own time, and so counts any wait for a place in the queue.
	Timed   bool
	Runtime media.Time // after which nothing more is issued; 0 is no limit
	Stamp   media.Stamp

	// The hooks may be nil. Tick is called every few thousand requests, and ends the run by returning false.
	Issue    func(r *host.Request)
	Complete func(r *host.Request, latency media.Time)
	Tick     func() bool
}

type place struct {
	host.Request
	since media.Time
}

// Run returns once every request that it issued has completed, or ctx is done.
func (p *Pump) Run(ctx context.Context) error {
	d, start := p.Drive, p.Drive.Now()
	places := make([]place, p.Depth)
	free := make([]*place, p.Depth)
	for i := range places {
		places[i].ID, free[p.Depth-1-i] = i, &places[i]
	}
	var next workload.Request
	now, have, more, work := start, false, true, 0
	for {
		until := media.Never
		for more && len(free) > 0 {
			if !have {
				if err := p.Source.Next(&next); err == io.EOF { //nolint:errorlint // a source returns it bare
					more = false
					break
				} else if err != nil {
					return err
				}
				have = true
			}
			if next.At > media.Never/2-start {
				return errors.New("the workload's times reach past the end of the simulated clock")
			}
			if more = p.Runtime == 0 || max(next.At, now-start) < p.Runtime; !more {
				break
			}
			if start+next.At > now {
				until = start + next.At
				break
			}
			pl := free[len(free)-1]
			free, have, work = free[:len(free)-1], false, work+1+int(next.Sectors/8)
			if pl.since = now; p.Timed {
				pl.since = start + next.At
			}
			pl.Op, pl.FUA, pl.LBA, pl.Sectors, pl.Data = next.Op, next.FUA, next.LBA, next.Sectors, media.Data{Stamp: p.Stamp}
			if p.Issue != nil {
				p.Issue(&pl.Request)
			}
			d.Host.Submit(&pl.Request)
		}
		if !more && len(free) == p.Depth {
			return nil
		}
		r := d.Wait(until)
		if now = d.Now(); r != nil {
			free = append(free, &places[r.ID])
			if p.Complete != nil {
				p.Complete(r, now-places[r.ID].since)
			}
		} else if until == media.Never {
			return errors.New("the drive left requests unserved")
		}
		if work >= 8192 {
			if work = 0; ctx.Err() != nil {
				return ctx.Err()
			}
			more = (p.Tick == nil || p.Tick()) && more
		}
	}
}

// verifier gives each write its own stamp and checks each read against the writes issued before it.
type verifier struct {
	*oracle
	Verification
	trims    bool
	buffers  [][]byte // by the request's place in the queue
	expected [][]media.Stamp
	unsure   bool // a write has failed, and may have changed some of its sectors
}

func newVerifier(d *drive.Drive, depth int, filled uint64) *verifier {
	return &verifier{oracle: newOracle(filled), trims: d.Host.Trims(), buffers: make([][]byte, depth), expected: make([][]media.Stamp, depth)}
}

func (v *verifier) issue(r *host.Request) {
	switch {
	case r.Op == media.Write:
		r.Data.Stamp = v.nextStamp()
		v.set(r.LBA, r.Sectors, r.Data.Stamp)
	case r.Op == media.Trim && v.trims:
		v.set(r.LBA, r.Sectors, 0)
	case r.Op == media.Read:
		size := int(r.Sectors) * media.SectorSize
		v.buffers[r.ID] = slices.Grow(v.buffers[r.ID][:0], size)[:size]
		r.Data.Bytes, v.expected[r.ID] = v.buffers[r.ID], v.expect(v.expected[r.ID][:0], r.LBA, r.Sectors)
	}
}

func (v *verifier) complete(r *host.Request) {
	if r.Op != media.Read {
		v.unsure = v.unsure || r.Err != nil
	} else if r.Err == nil && !v.unsure {
		v.check(&v.Verification, r.Data.Bytes, r.LBA, v.expected[r.ID])
	}
}
