package crashtest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"sync"

	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/internal/device/host"
	"github.com/ssdsim/ssdsim/internal/input/workload"
	"github.com/ssdsim/ssdsim/media"
)

// recording is all that one run of the workload did.
type recording struct {
	requests []request
	data     *os.File // the payloads, one after another
	output   []byte   // complete lines
	warnings []string
}

type request struct {
	workload.Request
	payload bool // a write without one is of zeros
	printed int  // bytes of output before it was served
}

// printedBefore returns the lines that count for a cut in the nth request, or after the last.
func (rec *recording) printedBefore(n int) []byte {
	if n == len(rec.requests) {
		return rec.output
	}
	return rec.output[:rec.requests[n].printed]
}

func (rec *recording) bytesWritten() (bytes int64) {
	for _, r := range rec.requests {
		if r.Op == media.Write {
			bytes += int64(r.Sectors) * media.SectorSize
		}
	}
	return bytes
}

// record runs the workload. It returns the drive as an unmount and an orderly shutdown then leave it.
func (t *Test) record(ctx context.Context, rec *recording) (*drive.Drive, error) {
	d, err := t.start()
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	output, err := newOutputPipe(cancel)
	if err != nil {
		return nil, err
	}
	defer output.Close()
	r := &recorder{test: t, recording: rec, drive: d, began: d.Now(), output: output, cancel: cancel}
	rec.warnings, err = t.withDriveForWriting(ctx, target{drive: d, before: r.note}, func(env *environment) error {
		err := env.mustRun(ctx, "--run", t.Workload, output.in)
		r.stop() // before the unmount, whose writes would make safe what the workload had not
		return err
	})
	if err := cmp.Or(err, context.Cause(ctx)); err != nil {
		return nil, err
	}
	if len(rec.requests) == 0 {
		return nil, errors.New("--run never touched the drive; it must use $" + envNBD + ", or $" + envDir + " with --fs")
	}
	return d, d.PowerOff()
}

// recorder fills a recording from the NBD server's goroutine.
type recorder struct {
	test   *Test
	drive  *drive.Drive
	began  media.Time
	output *outputPipe
	cancel context.CancelCauseFunc

	mu        sync.Mutex // guards the rest
	recording *recording
	stopped   bool
}

// note is called before a request is served. A line that was printed by then cannot be a promise about that request.
func (r *recorder) note(req *host.Request) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.test.written.note(req) // also after the stop, since the uncut drive's image includes the unmount
	if r.stopped {
		return
	}
	entry := request{
		Request: workload.Request{Op: req.Op, FUA: req.FUA, LBA: req.LBA, Sectors: req.Sectors, At: r.drive.Now() - r.began},
		payload: req.Op == media.Write && req.Data.Bytes != nil,
		printed: len(r.output.lines()),
	}
	r.recording.requests = append(r.recording.requests, entry)
	if entry.payload {
		if _, err := r.recording.data.Write(req.Data.Bytes); err != nil {
			r.cancel(fmt.Errorf("recording the workload: %w", err))
		}
	}
	if r.test.Record != nil {
		r.test.Record(entry.Request)
	}
}

// stop ends the recording, with all that the workload has printed.
func (r *recorder) stop() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.recording.output = r.output.lines()
	r.stopped = true
}
