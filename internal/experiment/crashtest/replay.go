package crashtest

import (
	"context"
	"fmt"
	"slices"

	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/internal/device/host"
	"github.com/ssdsim/ssdsim/media"
)

// play issues the recorded requests back to back, until they run out or the power fails. It calls before,
// if not nil, ahead of each.
func (rec *recording) play(ctx context.Context, d *drive.Drive, before func()) error {
	var buffer []byte
	var offset int64
	for _, entry := range rec.requests {
		if ctx.Err() != nil || d.Host == nil {
			break
		}
		r := host.Request{Op: entry.Op, FUA: entry.FUA, LBA: entry.LBA, Sectors: entry.Sectors}
		if entry.payload {
			size := int(r.Sectors) * media.SectorSize
			buffer = slices.Grow(buffer[:0], size)[:size]
			if _, err := rec.data.ReadAt(buffer, offset); err != nil {
				return fmt.Errorf("reading the recording: %w", err)
			}
			r.Data.Bytes = buffer
			offset += int64(size)
		}
		if before != nil {
			before()
		}
		_ = d.Do(&r) // the workload saw the same error, and has answered it
	}
	return ctx.Err()
}

// forkAt gives emit the drive as each point leaves it, in order.
func (t *Test) forkAt(ctx context.Context, rec *recording, points []point, emit func(point, *drive.Drive)) error {
	if t.base.Profile.Capacitor { // the firmware still works after the cut, so the medium alone is not enough to fork
		for _, p := range points {
			d, err := t.playUntil(ctx, rec, p.at)
			if err != nil {
				return err
			}
			emit(p, d)
		}
		return nil
	}
	d, err := t.start()
	if err != nil {
		return err
	}
	// The drive calls this before it drops its undo records, which is the last chance to fork at an earlier instant.
	d.Passing = func(now media.Time) {
		for ; len(points) > 0 && points[0].at <= now && ctx.Err() == nil; points = points[1:] {
			emit(points[0], d.Fork(points[0].at))
		}
	}
	if err := rec.play(ctx, d, nil); err != nil {
		return err
	}
	d.Passing(media.Never - 1) // operations may outlast the last request
	return nil
}

func (t *Test) playUntil(ctx context.Context, rec *recording, at media.Time) (*drive.Drive, error) {
	d, err := t.start()
	if err != nil {
		return nil, err
	}
	d.CutAt(at)
	err = rec.play(ctx, d, nil)
	if err == nil && d.Host != nil { // the cut lies beyond the last request
		d.Idle(at - d.Now())
	}
	return d, err
}
