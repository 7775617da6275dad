package host

import (
	"errors"
	"fmt"
	"math/bits"

	"github.com/ssdsim/ssdsim/frontend"
	"github.com/ssdsim/ssdsim/internal/device/ata"
	"github.com/ssdsim/ssdsim/media"
)

var errInProgress = errors.New("a request is in progress")

// Execute runs one command to its end, and like a pass-through in Linux never retries it. A sleeping
// drive is reset first. The result of a queued command that fails comes from log 10h.
func (d *Driver) Execute(c frontend.Command, data []byte) (frontend.Result, error) {
	d.moved = 0
	if d.tags != 0 {
		return frontend.Result{}, errInProgress
	}
	if !d.link.Ready() {
		if err := d.resetToRecover(); err != nil {
			return frontend.Result{}, err
		}
	}
	outcome := d.run(&c, data)
	if outcome == noAnswer {
		return frontend.Result{}, fmt.Errorf("%w command %02Xh", ErrSilent, c.Opcode)
	}
	result := d.result
	d.moved = uint32(d.link.Moved() / media.SectorSize)
	if outcome == queueFailed {
		_, logged, ok := d.readQueueLog()
		if ok {
			result = logged
		}
	}
	return result, nil
}

// Moved returns the sectors of data that the last Execute moved.
func (d *Driver) Moved() uint32 { return d.moved }

// run issues a command while no other is in flight, and returns what the link's wait does.
func (d *Driver) run(c *frontend.Command, data []byte) uint {
	d.link.issue(c, media.Data{Bytes: data})
	return d.link.wait(media.Never, &d.result)
}

func (d *Driver) mustRun(c *frontend.Command, data []byte) error {
	outcome := d.run(c, data)
	switch {
	case outcome == noAnswer:
		return fmt.Errorf("%w command %02Xh", ErrSilent, c.Opcode)
	case d.result.Status&frontend.StatusError != 0:
		return fmt.Errorf("%w %02Xh", ErrRefused, c.Opcode)
	}
	return nil
}

func (d *Driver) identify() error {
	data := make([]byte, media.SectorSize)
	if err := d.mustRun(&frontend.Command{Opcode: ata.Identify}, data); err != nil {
		return err
	}
	d.words = ata.WordsOf(data)
	return nil
}

func (d *Driver) selectMode() error {
	modes := uint8(d.words[ata.WordUltraModes])
	if modes == 0 {
		return nil
	}
	mode := frontend.ModeUltra + frontend.Mode(bits.Len8(modes)-1)
	return d.mustRun(&frontend.Command{Opcode: ata.SetFeatures, Features: ata.SetTransferMode, Count: uint16(mode)}, nil)
}
