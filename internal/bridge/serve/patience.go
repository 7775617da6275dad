package serve

import "time"

// NBD does not say how deep a client's queue is, and at full speed the drive would answer each request before the next
// had come. So the clock is held until the clients have as many outstanding as before, or have been silent for a while.
const (
	silence    = time.Millisecond       // after which the clients are taken to be waiting for a reply
	probeEvery = 100 * time.Millisecond // a wait for silence, to see whether they have more to send

	// Silences may take a part in so many of the wall's time, and so much at a stretch.
	silenceShare = 4
	mostDebt     = 50 * time.Millisecond

	// A wait costs a round trip, so a deep queue is let fall by a part in so many between two.
	batchShare = 8
)

// patience decides whether to wait for another request.
type patience struct {
	depth     int       // at the last silence
	silences  int       // since the last arrival
	lastProbe time.Time // when a silence last ended
	paidAt    time.Time // when the silences so far will have been made up for
}

func (p *patience) noteArrival() { p.silences = 0 }

func (p *patience) nextProbe() time.Time { return p.lastProbe.Add(probeEvery) }

// batch returns the replies from one wait to the next.
func (p *patience) batch() int { return max(p.depth/batchShare, 1) }

func (p *patience) waits(depth int, now time.Time) bool {
	isDraining := p.silences >= 2 // a reply has brought no request, so the clients are waiting for them all
	if isDraining || p.paidAt.Sub(now) > silenceShare*mostDebt {
		return false
	}
	return depth != p.depth || now.After(p.nextProbe())
}

func (p *patience) noteSilence(depth int, start, end time.Time) {
	if p.silences == 0 {
		p.depth = depth
	}
	p.silences++
	p.lastProbe = end
	if p.paidAt.Before(start) {
		p.paidAt = start
	}
	p.paidAt = p.paidAt.Add(silenceShare * min(end.Sub(start), 2*silence))
}
