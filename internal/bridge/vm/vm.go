// Package vm gives a virtual machine a drive, behind the PCI controller that suits its interface.
package vm

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/ssdsim/ssdsim/internal/bridge/vm/ahci"
	"github.com/ssdsim/ssdsim/internal/bridge/vm/ide"
	"github.com/ssdsim/ssdsim/internal/bridge/vm/pci"
	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/internal/device/host"
	"github.com/ssdsim/ssdsim/media"
)

// ErrUnsupported is a system on which QEMU cannot be given the device.
var ErrUnsupported = errors.New("vm needs Linux")

// Transport carries a PCI function to an emulator.
type Transport interface {
	pci.Host
	// Serve passes at most one access to the function, and waits no longer than timeout for it.
	// It returns [io.EOF] once the emulator has gone.
	Serve(f *pci.Function, timeout time.Duration) error
}

type controller interface {
	Function() *pci.Function
	Queued() uint32
	Finish()
	Idle(span media.Time)
}

const (
	// gatherTime is how long queued commands wait for another to join them.
	gatherTime = time.Millisecond
	// idleStep is how often the clock of a drive with nothing to do catches up with the wall's.
	idleStep = 50 * time.Millisecond
)

// Serve runs the controller until the emulator goes or the context ends. The drive must be
// interruptible and powered on. Its commands take no real time, and its pauses are the guest's.
func Serve(ctx context.Context, d *drive.Drive, t Transport) error {
	var c controller
	switch link := d.Link.(type) {
	case host.SATA:
		c = ahci.New(t, link.Port)
		defer link.Watch(nil) // the power-off must not reach the guest's memory
	case host.PATA:
		c = ide.New(t, link.Port)
	default:
		return d.Lost()
	}
	return serve(ctx, d, t, c)
}

// serve passes accesses on, and gives the drive its turn whenever the guest has sent it no work for a while.
func serve(ctx context.Context, d *drive.Drive, t Transport, c controller) error {
	lastActive := time.Now() // when the drive last worked or was given work
	for ctx.Err() == nil {
		clock := d.Now()
		queued := c.Queued()
		pause := idleStep
		if queued != 0 {
			pause = gatherTime
		}
		var err error
		switch waited := time.Since(lastActive); {
		case waited < pause:
			err = t.Serve(c.Function(), pause-waited)
		case queued != 0:
			c.Finish()
		default:
			c.Idle(waited)
		}
		// The controller works the port directly, so the drive has yet to learn that time has passed.
		if d.Now() != clock {
			powered := d.Pass()
			if !powered {
				return d.Lost()
			}
		}
		// An access that gives the drive nothing, such as a poll of a register, must not put off its queue.
		if d.Now() != clock || c.Queued() != queued {
			lastActive = time.Now()
		}
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return fmt.Errorf("serving the controller: %w", err)
		}
	}
	return nil
}
