//go:build amd64 || arm64 || riscv64

package writecount

import (
	"errors"
	"os/exec"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/ssdsim/ssdsim/internal/bridge/seccomp"
)

// Counter follows one command.
type Counter struct {
	dir      string
	listener *seccomp.Listener // nil unless the command is being followed
	serving  sync.WaitGroup
	delay    atomic.Int64

	// These belong to the listener's goroutine while that runs.
	ledger     *ledger
	err        error           // why there is no count
	idleSince  time.Time       // the end of the last probe
	roundTrips []time.Duration // of the probes
	roundTrip  time.Duration   // their median
}

// New returns a counter for the file system that is mounted at dir.
func New(dir string) *Counter { return &Counter{dir: dir, err: errors.New("it did not start")} }

// Start starts a command. If its writes cannot be counted it runs all the same, and Stop says why.
func (c *Counter) Start(cmd *exec.Cmd) error {
	c.ledger, c.err = newLedger(c.dir)
	if c.err != nil {
		return cmd.Start()
	}
	began := time.Now()
	socket, err := startLauncher(cmd)
	if err != nil {
		c.err = err
		return err
	}
	defer socket.Close()
	c.listener, c.err = receiveListener(socket)
	c.idleSince = time.Now()
	c.delay.Store(int64(c.idleSince.Sub(began)))
	if c.err != nil {
		return nil
	}
	c.serving.Go(func() {
		c.err = c.listener.Serve(c.note)
		if c.err != nil {
			_ = cmd.Process.Kill() // or it would wait for ever
		}
	})
	return nil
}

func (c *Counter) note(call *seccomp.Call) {
	began := time.Now()
	if len(c.roundTrips) < probes {
		c.noteProbe(began)
		return
	}
	c.ledger.note(call)
	c.delay.Add(int64(time.Since(began) + c.roundTrip))
}

// noteProbe times the way from a program to the listener and back, which cannot be seen in the program's own calls.
func (c *Counter) noteProbe(now time.Time) {
	took := now.Sub(c.idleSince)
	c.idleSince = now
	c.delay.Add(int64(took))
	c.roundTrips = append(c.roundTrips, took)
	if len(c.roundTrips) == probes {
		slices.Sort(c.roundTrips)
		c.roundTrip = c.roundTrips[probes/2]
	}
}

// Delay estimates how long counting has held the command up so far. Any goroutine may call it.
func (c *Counter) Delay() time.Duration { return time.Duration(c.delay.Load()) }

// Stop ends the count, once the command has exited. A process that it has left behind can write no more.
func (c *Counter) Stop() Count {
	if c.listener == nil {
		return uncounted(c.err)
	}
	c.listener.Stop()
	c.serving.Wait()
	count := c.ledger.close()
	if err := errors.Join(c.err, c.listener.Close()); err != nil {
		return uncounted(err)
	}
	return count
}
