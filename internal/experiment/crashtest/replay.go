package crashtest

import (
	"context"
	"fmt"
	"os"
	"slices"

	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/internal/device/host"
	"github.com/ssdsim/ssdsim/media"
)

// replay is a program's requests and pauses, to be made again on copies of the drive, which is deterministic.
type replay struct {
	from   deadDrive
	steps  []step
	exit   int      // the steps before the program exited
	data   *os.File // the payloads, one after another
	output []byte   // complete lines
}

// step is a pause or, if that is 0, a request.
type step struct {
	pause   media.Time
	op      media.Op
	fua     bool
	lba     media.LBA
	sectors uint32
	payload bool // a write without one is of zeros
	printed int  // bytes of output before it
}

func newReplay(from deadDrive, scratch string) (*replay, error) {
	data, err := os.CreateTemp(scratch, "data")
	return &replay{from: from, data: data}, err
}

func (r *replay) close() {
	_ = r.data.Close()           // it is only scratch,
	_ = os.Remove(r.data.Name()) // and its folder goes in the end
}

func (r *replay) addPause(pause media.Time, printed int) {
	r.steps = append(r.steps, step{pause: pause, printed: printed})
}

func (r *replay) addRequest(req *host.Request, printed int) error {
	s := step{op: req.Op, fua: req.FUA, lba: req.LBA, sectors: req.Sectors, printed: printed}
	s.payload = req.Op == media.Write && req.Data.Bytes != nil
	r.steps = append(r.steps, s)
	if !s.payload {
		return nil
	}
	_, err := r.data.Write(req.Data.Bytes)
	return err
}

// printedBefore returns the lines that count for a cut in the nth step, or after the last.
func (r *replay) printedBefore(n int) []byte {
	if n == len(r.steps) {
		return r.output
	}
	return r.output[:r.steps[n].printed]
}

// play takes the steps until they run out or the power fails. It calls before, if not nil, ahead of each.
func (r *replay) play(ctx context.Context, d *drive.Drive, before func()) error {
	var buffer []byte
	var offset int64
	for _, s := range r.steps {
		if ctx.Err() != nil || d.Host == nil {
			break
		}
		req := host.Request{Op: s.op, FUA: s.fua, LBA: s.lba, Sectors: s.sectors}
		if s.payload {
			size := int(s.sectors) * media.SectorSize
			buffer = slices.Grow(buffer[:0], size)[:size]
			if _, err := r.data.ReadAt(buffer, offset); err != nil {
				return fmt.Errorf("reading the recording: %w", err)
			}
			req.Data.Bytes = buffer
			offset += int64(size)
		}
		if before != nil {
			before()
		}
		if s.pause > 0 {
			d.Idle(s.pause)
		} else {
			_ = d.Do(&req) // the program saw the same error, and has answered it
		}
	}
	return ctx.Err()
}

// forkAt gives emit the drive as each point leaves it, in order.
func (r *replay) forkAt(ctx context.Context, points []point, emit func(point, remains)) error {
	if r.from.drive.Profile.Capacitor { // the firmware still works after the cut, so the medium alone is not enough to fork
		for _, p := range points {
			d, err := r.playUntil(ctx, p.at)
			if err != nil {
				return err
			}
			emit(p, newDeadDrive(d, r.from.written))
		}
		return nil
	}
	d, err := r.from.start()
	if err != nil {
		return err
	}
	// The drive calls this before it drops its undo records, which is the last chance to fork at an earlier instant.
	d.Passing = func(now media.Time) {
		for ; len(points) > 0 && points[0].at <= now && ctx.Err() == nil; points = points[1:] {
			emit(points[0], deadDrive{d.Fork(points[0].at), r.from.written})
		}
	}
	if err := r.play(ctx, d, nil); err != nil {
		return err
	}
	d.Passing(media.Never - 1) // operations may outlast the last request
	return nil
}

func (r *replay) playUntil(ctx context.Context, at media.Time) (*drive.Drive, error) {
	d, err := r.from.start()
	if err != nil {
		return nil, err
	}
	d.CutAt(at)
	err = r.play(ctx, d, nil)
	if err == nil && d.Host != nil { // the cut lies beyond the last request
		d.Idle(at - d.Now())
	}
	return d, err
}
