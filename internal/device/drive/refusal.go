package drive

import (
	"errors"
	"fmt"

	"github.com/ssdsim/ssdsim/internal/device/host"
	"github.com/ssdsim/ssdsim/media"
)

// This file says why a drive refuses requests. On the bus all the reasons look alike.

var (
	errLocked         = errors.New("the drive is locked by a password")
	errWriteProtected = errors.New("the drive is write-protected (ata.write_protect)")
)

// Locked returns an error if the drive, which must be on, waits for its password.
func (d *Drive) Locked() error {
	if d.device.Locked() {
		return errLocked
	}
	return nil
}

// Restrictions returns warnings about what the drive keeps from its host, or did when it was last on.
func (d *Drive) Restrictions() (warnings []string) {
	if d.device.Locked() {
		warnings = append(warnings, errLocked.Error()+", and refuses reads and writes")
	}
	if d.Profile.ATA.WriteProtect {
		warnings = append(warnings, errWriteProtected.Error()+", and refuses writes")
	}
	if all := d.Profile.ATA.Sectors; d.sectors < all {
		warnings = append(warnings, fmt.Sprintf("the drive announces %d of its %d sectors, and hides the rest", d.sectors, all))
	}
	return warnings
}

// whyRefused returns the reason for which the drive has just aborted a request, or nil if none is known.
func (d *Drive) whyRefused(r *host.Request) error {
	reachable := d.device.Reachable()
	switch {
	case d.device.Locked():
		return errLocked
	case d.Profile.ATA.WriteProtect && (r.Op == media.Write || r.Op == media.Trim):
		return errWriteProtected
	case r.Op != media.Flush && uint64(r.LBA)+uint64(r.Sectors) > reachable:
		return fmt.Errorf("the host can reach only the first %d sectors", reachable)
	case d.device.Faulted():
		return errors.New("a write fault has stopped the drive until its power is cycled")
	case r.Op == media.Read:
		return nil
	case d.Flash != nil && d.Flash.FTL.ReadOnly() != nil:
		return fmt.Errorf("it is read-only: %w", d.Flash.FTL.ReadOnly())
	case d.Disk != nil && d.sparesLeft() <= 0:
		return errors.New("no spare sector is left to replace a bad one")
	}
	return nil
}

func (d *Drive) sparesLeft() int {
	reallocated, _ := d.Disk.Defects()
	return d.Profile.Disk.Spares - reallocated
}
