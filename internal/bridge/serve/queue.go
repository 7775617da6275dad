package serve

import (
	"runtime"
	"sync/atomic"
	"time"

	"github.com/ssdsim/ssdsim/internal/bridge/nbd"
	"github.com/ssdsim/ssdsim/internal/device/host"
	"github.com/ssdsim/ssdsim/media"
)

// queue keeps as many requests in a drive as its clients have outstanding. It holds the server's lock while any is.
type queue struct {
	*Server
	arrivals chan *nbd.Request
	stopped  chan struct{}

	inFlight map[*host.Request]*request
	patience patience
	timer    *time.Timer

	shallowUntil atomic.Pointer[time.Time] // set while the clients are known to send one request at a time
}

func startQueue(s *Server) *queue {
	q := &queue{
		Server: s, arrivals: make(chan *nbd.Request, nbd.MaxConnections*nbd.MaxDepth), stopped: make(chan struct{}),
		inFlight: map[*host.Request]*request{}, timer: time.NewTimer(0),
	}
	go func() {
		defer close(q.stopped)
		for n := range q.arrivals {
			q.serveBurst(n)
		}
	}()
	return q
}

func (q *queue) add(n *nbd.Request) { q.arrivals <- n }

func (q *queue) isShallow() bool {
	until := q.shallowUntil.Load()
	return until != nil && time.Now().Before(*until)
}

// stop must follow the last reply.
func (q *queue) stop() {
	close(q.arrivals)
	<-q.stopped
}

// serveBurst returns once the drive is idle again.
func (q *queue) serveBurst(first *nbd.Request) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.pace.catchUp() // the drive gets its idle time before the request that ends it
	q.shallowUntil.Store(nil)
	q.submit(first)
	completed := 0
	for ; len(q.inFlight) > 0; completed++ {
		var done *host.Request
		if q.pace.isPacing() {
			done = q.nextInRealTime()
		} else {
			q.gather(completed%q.patience.batch() == 0)
			done = q.drive.Wait(media.Never)
		}
		q.depths.add(min(len(q.inFlight), q.depth)) // the others wait in the host
		if done == nil {
			q.failAll()
		} else {
			q.finish(q.inFlight[done])
		}
	}
	if completed == 1 && q.patience.depth == 1 {
		q.shallowUntil.Store(new(q.patience.nextProbe()))
	}
}

func (q *queue) submit(n *nbd.Request) {
	q.patience.noteArrival()
	r, err := q.admit(n)
	if err != nil {
		n.Finish(err)
		return
	}
	q.inFlight[&r.Request] = r
	q.drive.Host.Submit(&r.Request)
}

func (q *queue) finish(r *request) {
	delete(q.inFlight, &r.Request)
	r.client.Finish(q.complete(r))
}

// failAll ends the requests of a drive that has lost power by itself.
func (q *queue) failAll() {
	for _, r := range q.inFlight {
		r.Err = q.drive.Lost()
		q.finish(r)
	}
}

// isOpen reports whether the drive may be given more. A control verb, or a request that is served by itself, needs it idle.
func (q *queue) isOpen() bool { return q.waiters.Load() == 0 }

func (q *queue) submitArrivals() {
	for q.isOpen() && len(q.arrivals) > 0 {
		q.submit(<-q.arrivals)
	}
}

// awaitArrival reports whether a request came within a time.
func (q *queue) awaitArrival(within time.Duration) bool {
	q.timer.Reset(within)
	defer q.timer.Stop()
	select {
	case n := <-q.arrivals:
		q.submit(n)
		return true
	case <-q.timer.C:
		return false
	}
}

// gather submits what has arrived and, if it may wait, holds the drive's clock until the clients have filled its queue again.
func (q *queue) gather(mayWait bool) {
	for {
		q.submitArrivals()
		start := time.Now()
		if !mayWait || !q.isOpen() || !q.patience.waits(len(q.inFlight), start) {
			return
		}
		arrived := q.awaitArrival(silence)
		if !arrived {
			q.patience.noteSilence(len(q.inFlight), start, time.Now())
			return
		}
	}
}

// nextInRealTime moves the drive's clock with the wall's, and submits what arrives meanwhile, until a request completes.
func (q *queue) nextInRealTime() *host.Request {
	// A disk is slow enough to run a little ahead, and so to let the server sleep.
	var ahead time.Duration
	if q.drive.Disk != nil {
		ahead = 2 * timerSlack
	}
	for q.pace.isPacing() {
		q.submitArrivals()
		done := q.drive.Wait(q.drive.Now() + max(ahead-q.pace.lead(), 0))
		if done != nil || q.drive.Host == nil {
			q.pace.wait()
			return done
		}
		if ahead > 0 && q.isOpen() {
			q.awaitArrival(timerSlack / 2)
		} else {
			runtime.Gosched()
		}
	}
	return q.drive.Wait(media.Never)
}

// depthCount averages the requests that were in the drive when one completed.
type depthCount struct{ sum, completions int }

func (c *depthCount) add(depth int) {
	c.sum += depth
	c.completions++
}

func (c *depthCount) mean() float64 { return float64(c.sum) / float64(max(c.completions, 1)) }
