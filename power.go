package ssdsim

import (
	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/media"
)

// PowerCut takes the power away at once. Whatever the drive is doing in the background is torn.
func (d *Drive) PowerCut() {
	_ = d.locked(func() error { // a closed drive has no power to cut
		d.drive.PowerCut()
		return nil
	})
}

// CutAfter makes the power fail inside the nth media operation from now: a flash read, program or
// erase, or a disk's read or write; on the worst-case drive, any request. The operations of a PowerOn count too. Zero or less plans no cut.
//
// A cached write may return before its operations have run, so the cut can fall in a later call.
func (d *Drive) CutAfter(n int) {
	_ = d.locked(func() error {
		d.drive.CutAfter(max(n, 0))
		return nil
	})
}

// PowerOn mounts the drive from its medium alone. It does nothing to a drive that has power.
func (d *Drive) PowerOn() error { return d.locked(d.drive.PowerOn) }

// Snapshot is the medium of a drive at one time. It shares its memory with the drive, and is safe for concurrent use.
type Snapshot struct{ frozen *drive.Drive }

// Snapshot makes the drive save its cache, and returns the medium as it then is. Of a drive without
// power it returns the medium as the cut left it. If a planned cut falls in the saving, it returns [ErrPowerLost].
func (d *Drive) Snapshot() (s *Snapshot, err error) {
	err = d.locked(func() error {
		powered := d.drive.Host != nil
		d.drive.Drain()
		if powered && d.drive.Host == nil {
			return d.drive.Lost()
		}
		s = freeze(d.drive.Fork(media.Never))
		return nil
	})
	return s, err
}

// Open returns a new drive with the snapshot's medium, powered on. Each behaves the same.
func (s *Snapshot) Open() (*Drive, error) {
	d := s.frozen.Fork(media.Never)
	if err := d.PowerOn(); err != nil {
		return nil, err
	}
	return &Drive{drive: d}, nil
}
