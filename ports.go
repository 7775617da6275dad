package ssdsim

import (
	"github.com/ssdsim/ssdsim/frontend/pata"
	"github.com/ssdsim/ssdsim/frontend/sata"
	"github.com/ssdsim/ssdsim/internal/device/host"
)

// PATA hands over the drive's registers. It returns nil for a SATA drive, or one without power.
// [pata.Join] puts two drives on one cable.
//
// The port lasts until the next cut or Close, and must not be used during other calls on the drive.
// Those reset a drive that was left asleep or in the middle of a command. It is also in those calls,
// of which Idle(0) is the least, that a planned cut takes effect and an image is brought up to date.
func (d *Drive) PATA() *pata.Port {
	link, _ := d.link().(host.PATA)
	return link.Port
}

// SATA hands over the drive's link, on the terms of [Drive.PATA]. It returns nil for a PATA drive,
// or one without power.
func (d *Drive) SATA() *sata.Port {
	link, _ := d.link().(host.SATA)
	return link.Port
}

func (d *Drive) link() (link host.Link) {
	_ = d.locked(func() error { // a closed drive has no port
		link = d.drive.Link
		return nil
	})
	return link
}
