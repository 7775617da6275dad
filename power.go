package ssdsim

import (
	"fmt"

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
// erase, or a disk's read or write. The operations of a PowerOn count too. Zero or less plans no cut.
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
		s = &Snapshot{d.drive.Fork(media.Never)}
		s.frozen.Fork(media.Never) // after one fork, later ones only read it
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

// CutError is a check that failed after a cut.
type CutError struct {
	// Operation is the argument of [Drive.CutAfter] that repeats the cut on a drive opened from the
	// snapshot. It is 0 for a [Drive.PowerCut] after the work has returned.
	Operation int
	Err       error
}

func (e *CutError) Error() string {
	if e.Operation == 0 {
		return fmt.Sprintf("after a cut at the end: %v", e.Err)
	}
	return fmt.Sprintf("after a cut in media operation %d: %v", e.Operation, e.Err)
}

func (e *CutError) Unwrap() error { return e.Err }

// EveryCut runs work again and again on a drive opened from the snapshot, with the power failing in its
// first media operation, then in its second, and so on, and lastly just after it returns. Each time
// it powers the drive on and calls check. It returns the first failure as a [*CutError].
//
// Work should return when a call fails with [ErrPowerLost], and must not close the drive. The calls
// take turns, so work can leave in a variable what it was promised, for check to look for.
func (s *Snapshot) EveryCut(work, check func(*Drive) error) error {
	for n := 1; ; n++ {
		d, err := s.Open()
		if err != nil {
			return err
		}
		d.CutAfter(n)
		if err := work(d); err != nil && d.drive.Host != nil {
			return fmt.Errorf("the work failed with the power on: %w", err)
		}
		if planned := d.drive.Planned(); planned != media.Never {
			d.Idle(planned - d.Now())
		} else if d.drive.Host != nil {
			n = 0
			d.PowerCut()
		}
		if err = d.PowerOn(); err == nil {
			err = check(d)
		}
		if err != nil {
			return &CutError{Operation: n, Err: err}
		}
		if n == 0 {
			return nil
		}
	}
}
