package powercut

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/internal/device/host"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/media"
)

// A drive that takes no write has promised nothing, so it could only pass. This file refuses to test one.

// untestable keeps only the text of its reason: the fault is in the choice of drive, and is no I/O failure.
func untestable(reason error) error {
	return errors.New("power cuts would test nothing: " + reason.Error())
}

// Prepare is [run.Job.Prepare] for a drive whose power will be cut.
func Prepare(ctx context.Context, job *run.Job, o drive.Options) (*drive.Drive, string, error) {
	o.Payload, o.Interruptible = true, true
	d, state, err := job.Prepare(ctx, o)
	if errors.Is(err, host.ErrRefused) {
		return nil, "", untestable(err)
	}
	if err != nil {
		return nil, "", err
	}
	if err := d.Locked(); err != nil {
		return nil, "", untestable(err)
	}
	return d, state, nil
}

// Writes counts how a workload's writes ended.
type Writes struct {
	accepted, refused int
	reason            error // of the first that was refused
}

// Record counts a completed request, if it is a write.
func (w *Writes) Record(r *host.Request) {
	switch {
	case r.Op != media.Write:
	case r.Err == nil:
		w.accepted++
	case errors.Is(r.Err, host.ErrRefused):
		w.refused++
		w.reason = cmp.Or(w.reason, r.Err)
	}
}

// Err returns an error if there were writes, and the drive refused them all.
func (w *Writes) Err() error {
	if w.refused == 0 || w.accepted > 0 {
		return nil
	}
	return untestable(fmt.Errorf("every write failed: %w", w.reason))
}

// Warnings says how many writes were refused, if any was.
func (w *Writes) Warnings() []string {
	if w.refused == 0 {
		return nil
	}
	return []string{fmt.Sprintf("%d of %d writes failed; the first: %v", w.refused, w.refused+w.accepted, w.reason)}
}
