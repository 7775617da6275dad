package firmware

import (
	"errors"
	"fmt"
	"runtime/debug"
	"time"

	"github.com/ssdsim/ssdsim/ftl"
	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

// A loop with flash operations in it is caught by counting them. One without can only be caught by the wall clock.
const (
	// passesPerCall is how many operations one call may spend on each page of the chip.
	passesPerCall = 32
	// quietTicks is counted, and not timed as a whole, so that a stop in a debugger is only one of them.
	quietTicks = 100
)

// tick is a variable for the tests.
var tick = 100 * time.Millisecond

var errBetweenCalls = errors.New("the flash may be used only during a call of the FTL")

// guard is the owner of a Controller's Flash. It counts the FTL's operations, and keeps its faults from the program around it.
type guard struct {
	flash    *Flash
	counters *ftl.Counters
	timer    *time.Timer

	inCall        bool
	lastOperation uint64 // that this call may have
	broken        *RuleError

	mounted   bool
	marked    int // blocks
	hostBytes int // that have been written, and for which no program has been counted
}

func (g *guard) init(f *Flash, counters *ftl.Counters) {
	g.flash = f
	g.counters = counters
	g.timer = time.NewTimer(tick)
	g.timer.Stop()
	for b := range nand.Block(f.geo.Blocks) {
		if f.chip.Marked(b) {
			g.marked++
		}
	}
}

// callEnd is how a call of the FTL ended.
type callEnd struct {
	stack string
	err   error
}

// endlessLoop is the panic that takes a call out of a loop of flash operations.
type endlessLoop struct{}

// run makes a call, for so many sectors, on a goroutine of its own. So a call that hangs can be left behind.
func (g *guard) run(sectors uint32, work func() error) (stack string, err error) {
	f := g.flash
	allowed := passesPerCall*uint64(f.geo.Blocks)*uint64(f.geo.PagesPerBlock) + uint64(sectors)
	f.mu.Lock()
	g.inCall = true
	g.lastOperation = f.operations + allowed
	f.mu.Unlock()

	ended := make(chan callEnd, 1)
	go catch(work, ended)
	end := g.wait(ended)

	f.mu.Lock()
	defer f.mu.Unlock()
	g.inCall = false
	switch {
	case g.broken != nil: // whether or not the FTL has looked at the error
		return end.stack, g.broken
	case f.operations > g.lastOperation:
		return end.stack, fmt.Errorf("%w after %d flash operations", ErrHung, allowed)
	}
	return end.stack, end.err
}

func catch(work func() error, ended chan<- callEnd) {
	returned := false
	defer func() {
		if returned {
			return
		}
		err := errors.New("it ended its goroutine")
		if value := recover(); value != nil {
			err = fmt.Errorf("panic: %v", value)
		}
		ended <- callEnd{stack: string(debug.Stack()), err: err}
	}()
	err := work()
	returned = true
	ended <- callEnd{err: err}
}

// wait gives up on a call that goes too long without a flash operation.
func (g *guard) wait(ended <-chan callEnd) callEnd {
	defer g.timer.Stop()
	var seen uint64
	for quiet := 0; quiet < quietTicks; quiet++ {
		g.timer.Reset(tick)
		select {
		case end := <-ended:
			return end
		case <-g.timer.C:
		}
		g.flash.mu.Lock()
		operations := min(g.flash.operations, g.lastOperation)
		g.flash.mu.Unlock()
		if operations != seen {
			seen = operations
			quiet = 0
		}
	}
	return callEnd{err: fmt.Errorf("%w, and has not used the flash for %v", ErrHung, quietTicks*tick)}
}

func (g *guard) before() error {
	if !g.inCall {
		return errBetweenCalls
	}
	if g.flash.operations > g.lastOperation {
		panic(endlessLoop{})
	}
	return nil
}

func (g *guard) ruleBroken(err *RuleError) {
	if g.broken == nil {
		g.broken = err
	}
}

func (g *guard) noteHostData(bytes int) { g.hostBytes += bytes }

func (g *guard) after(o outcome) error {
	c := g.counters
	switch {
	case o.activity == media.Reading:
		c.Reads += uint64(1 + o.retries)
		c.Retries += uint64(o.retries)
		c.CorrectedBits += uint64(o.corrected)
		if g.mounted { // a mount expects torn pages
			c.Uncorrectable += uint64(o.uncorrectable)
		}
	case o.activity == media.Erasing:
		c.Erases++
	case o.marked:
		c.MetadataPrograms++
		g.marked++
	case g.hostBytes > 0:
		c.HostPrograms++
		g.hostBytes = max(g.hostBytes-g.flash.geo.PageSize, 0)
	default:
		c.GCPrograms++
	}
	return nil
}
