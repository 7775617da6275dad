package firmware

import (
	"errors"
	"fmt"
	"math"

	"github.com/ssdsim/ssdsim/ftl"
	"github.com/ssdsim/ssdsim/internal/device/backend"
	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

// ControllerConfig describes a [Controller].
type ControllerConfig struct {
	New     Factory
	Sectors media.LBA
	ECC     ECC
	Reserve float64 // the share of blocks that Status takes to be allowed to go bad

	// Counters, if set, is where the controller counts. It cannot know why a page is programmed: as many as the
	// host's data would fill count as the host's, and the rest as collection.
	Counters *ftl.Counters
}

// Controller runs an FTL as a [media.Backend], which is the seam that every firmware of a drive has.
// A drive makes its own, so only a program that drives a bare chip needs it.
type Controller struct {
	cfg   ControllerConfig
	flash *Flash
	guard guard
	ftl   FTL

	failure     error
	wornOut     bool
	unflushed   bool
	buffer      []byte
	completions backend.Completions
}

// pieceSectors is the most that one Read or Write of the FTL is given. Longer requests are cut at its multiples.
const pieceSectors = 256

// Format starts an FTL on a new chip, and returns its controller with the time at which it is ready.
func Format(chip *nand.Chip, cfg ControllerConfig, at media.Time) (*Controller, media.Time, error) {
	return start(chip, cfg, at, "Format", func(f FTL) error {
		if err := f.Format(); err != nil {
			return err
		}
		return f.Flush()
	})
}

// Mount is [Format] for a chip that has been formatted.
func Mount(chip *nand.Chip, cfg ControllerConfig, at media.Time) (*Controller, media.Time, error) {
	return start(chip, cfg, at, "Mount", FTL.Mount)
}

func start(chip *nand.Chip, cfg ControllerConfig, at media.Time, name string, first func(FTL) error) (*Controller, media.Time, error) {
	if cfg.Counters == nil {
		cfg.Counters = new(ftl.Counters)
	}
	c := &Controller{cfg: cfg, buffer: make([]byte, pieceSectors*media.SectorSize)}
	c.flash = newFlash(chip, cfg.ECC, &c.guard, at)
	c.guard.init(c.flash, cfg.Counters)

	var started FTL
	stack, err := c.guard.run(0, func() error {
		started = cfg.New(c.flash, cfg.Sectors)
		if started == nil {
			return errors.New("its Factory returned nil")
		}
		return first(started)
	})
	if err != nil {
		return nil, c.flash.Now(), &Failure{Call: name, Err: err, Stack: stack}
	}
	c.ftl = started
	c.guard.mounted = true
	return c, c.flash.Now(), nil
}

// Submit implements [media.Backend]. Requests are served one after another.
func (c *Controller) Submit(r *media.Request) {
	c.waitUntil(r.At)
	began := c.flash.Now()
	r.Done = began
	r.Moved = 0
	state := media.BusyWriting
	if r.Op == media.Read {
		state = media.BusyReading
		r.Err = c.read(r)
	} else {
		r.Err = c.change(r)
	}
	c.waitUntil(r.Done)
	r.Done = c.flash.Now()
	c.cfg.Counters.Usage[state] += r.Done - began
	c.completions.Add(r)
}

// Next implements [media.Backend].
func (c *Controller) Next(until media.Time) *media.Request { return c.completions.Take(until) }

func (c *Controller) waitUntil(t media.Time) {
	c.flash.mu.Lock()
	defer c.flash.mu.Unlock()
	c.flash.now = max(c.flash.now, t)
}

// nextPiece returns the address of a request's next piece, and a buffer for at most so many of its sectors.
func (c *Controller) nextPiece(r *media.Request, most uint32) (media.LBA, []byte) {
	lba := r.LBA + media.LBA(r.Moved)
	sectors := min(r.Sectors-r.Moved, pieceSectors-uint32(lba%pieceSectors), most)
	return lba, c.buffer[:sectors*media.SectorSize]
}

func sectorsIn(buffer []byte) uint32 { return uint32(len(buffer) / media.SectorSize) }

func (c *Controller) read(r *media.Request) error {
	most := uint32(pieceSectors)
	for r.Moved < r.Sectors {
		lba, buffer := c.nextPiece(r, most)
		sectors := sectorsIn(buffer)
		ok := c.call("Read", lba, sectors, ErrUncorrectable, func() error { return c.ftl.Read(lba, buffer) })
		if !ok && most == 1 {
			return media.ErrUncorrectable
		}
		if !ok {
			most = 1 // the host must be told which sector it is
			continue
		}
		copy(r.Data.Slice(r.Moved, sectors).Bytes, buffer)
		r.Done = r.Transfer(sectors, max(r.Done, c.flash.Now()))
		r.Moved += sectors
	}
	return nil
}

func (c *Controller) change(r *media.Request) error {
	if c.wornOut && r.Op == media.Flush && !c.unflushed {
		return nil
	}
	ok := !c.wornOut
	if ok && r.Op == media.Write {
		ok = c.write(r)
	}
	if ok && r.Op == media.Trim {
		c.unflushed = true
		ok = c.call("Trim", r.LBA, r.Sectors, ErrWornOut, func() error { return c.ftl.Trim(r.LBA, int(r.Sectors)) })
	}
	if ok && (r.Op == media.Flush || r.FUA) {
		ok = c.call("Flush", 0, 0, ErrWornOut, c.ftl.Flush)
		c.unflushed = c.unflushed && !ok
	}
	if !ok {
		c.wornOut = true
		r.Moved = 0
		return media.ErrReadOnly
	}
	r.Moved = r.Sectors
	return nil
}

func (c *Controller) write(r *media.Request) (ok bool) {
	for r.Moved < r.Sectors && c.failure == nil {
		lba, buffer := c.nextPiece(r, pieceSectors)
		sectors := sectorsIn(buffer)
		if data := r.Data.Slice(r.Moved, sectors); data.Bytes != nil {
			copy(buffer, data.Bytes)
		} else {
			data.Stamp.Fill(buffer, lba)
		}
		c.waitUntil(r.Transfer(sectors, c.flash.Now()))
		c.guard.noteHostData(len(buffer))
		written := c.call("Write", lba, sectors, ErrWornOut, func() error { return c.ftl.Write(lba, buffer) })
		if !written {
			return false
		}
		c.unflushed = true
		r.Moved += sectors
	}
	return c.failure == nil
}

// call runs one call of the FTL, and reports whether it succeeded. An error but the one that the call may return is a failure.
func (c *Controller) call(name string, lba media.LBA, sectors uint32, mayReturn error, work func() error) (ok bool) {
	if c.failure != nil {
		return false
	}
	stack, err := c.guard.run(sectors, work)
	if err == nil || stack == "" && errors.Is(err, mayReturn) {
		return err == nil
	}
	if sectors > 0 {
		name = fmt.Sprintf("%s(%d, %d sectors)", name, lba, sectors)
	}
	c.failure = &Failure{Call: name, Err: err, Stack: stack}
	return false
}

// Err returns the [*Failure] that has stopped the FTL, or nil. After one, every request fails.
func (c *Controller) Err() error { return c.failure }

// ReadOnly returns why the drive takes no more writes, or nil while it does.
func (c *Controller) ReadOnly() error {
	if c.failure == nil && c.wornOut {
		return errors.New("the firmware says that it is worn out")
	}
	return c.failure
}

// Status returns what the chip's bad-block marks tell of how its blocks are spent.
func (c *Controller) Status() ftl.Status {
	blocks := c.flash.geo.Blocks
	s := ftl.Status{Blocks: blocks, ReserveBlocks: c.guard.marked, EraseCounts: c.flash.chip.EraseCounts()}
	s.FactoryBad = blocks - len(s.EraseCounts)
	s.GrownBad = c.guard.marked - s.FactoryBad
	s.Spares = max(0, int(math.Ceil(c.cfg.Reserve*float64(blocks)))-c.guard.marked)
	return s
}

// Accelerate makes wear and time pass faster, until the next mount.
func (c *Controller) Accelerate(a nand.Acceleration, _ media.Time) {
	c.flash.cycles = a.Cycles
	c.flash.chip.Accelerate(a)
}
