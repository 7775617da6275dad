package crashtest

import (
	"context"
	"fmt"
	"sync"
	"time"

	"github.com/ssdsim/ssdsim/internal/bridge/nbd"
	"github.com/ssdsim/ssdsim/internal/input/workload"
	"github.com/ssdsim/ssdsim/media"
)

// tape serves a stand-in, and keeps the requests between start and stop with the program's own times.
type tape struct {
	device *standIn
	limit  int // of requests
	cancel context.CancelCauseFunc

	mu        sync.Mutex // guards the rest
	isOn      bool
	requests  []workload.Request
	idleSince time.Time
	serving   time.Duration // spent on requests, and in the gaps that are too short for pauses

	began    time.Time
	overhead func() time.Duration // all since began that is not the program's own; nil once that has exited
	now      media.Time           // by the program's clock
}

func (t *tape) do(n *nbd.Request) error {
	t.mu.Lock()
	defer t.mu.Unlock()
	arrived := time.Now()
	if gap := arrived.Sub(t.idleSince); gap < shortestPause {
		t.serving += gap
	}
	r := hostRequest(n)
	if t.isOn {
		t.advance()
		t.add(workload.Request{Op: r.Op, FUA: r.FUA, LBA: r.LBA, Sectors: r.Sectors, At: t.now})
	}
	err := t.device.do(&r)
	if err != nil {
		t.cancel(err)
	}
	t.idleSince = time.Now()
	t.serving += t.idleSince.Sub(arrived)
	return err
}

func (t *tape) add(r workload.Request) {
	if len(t.requests) == t.limit {
		t.cancel(fmt.Errorf("--run made more than %d requests, which is too many to keep; record a shorter run, and repeat it more often", t.limit))
		return
	}
	t.requests = append(t.requests, r)
}

// advance reads the program's clock. The overhead is an estimate, but the clock never goes back.
func (t *tape) advance() {
	if t.overhead != nil {
		t.now = max(t.now, time.Since(t.began)-t.overhead())
	}
}

// start begins a new recording. If overhead is nil, the tape goes by what it sees of the requests.
func (t *tape) start(overhead func() time.Duration) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.isOn = true
	t.requests = nil
	t.now = 0
	t.began = time.Now()
	t.serving = 0
	t.overhead = overhead
	if overhead == nil {
		t.overhead = func() time.Duration { return t.serving }
	}
}

// noteExit stops the clock, and returns the number of requests so far.
func (t *tape) noteExit() int {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.advance()
	t.overhead = nil
	return len(t.requests)
}

// stop ends the recording, and returns it with the program's time.
func (t *tape) stop() ([]workload.Request, media.Time) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.isOn = false
	return t.requests, t.now
}

// idleFor returns the time since the last request.
func (t *tape) idleFor() time.Duration {
	t.mu.Lock()
	defer t.mu.Unlock()
	return time.Since(t.idleSince)
}
