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
	output, err := newTap(cancel)
	if err != nil {
		return nil, err
	}
	defer output.Close()
	var mu sync.Mutex
	began, exited := d.Now(), false
	note := func(r *host.Request) {
		mu.Lock()
		defer mu.Unlock()
		if t.written.note(r); exited {
			return
		}
		entry := request{
			Request: workload.Request{Op: r.Op, FUA: r.FUA, LBA: r.LBA, Sectors: r.Sectors, At: d.Now() - began},
			payload: r.Op == media.Write && r.Data.Bytes != nil, printed: len(output.lines()),
		}
		if rec.requests = append(rec.requests, entry); entry.payload {
			if _, err := rec.data.Write(r.Data.Bytes); err != nil {
				cancel(fmt.Errorf("recording the workload: %w", err))
			}
		}
		if t.Record != nil {
			t.Record(entry.Request)
		}
	}
	rec.warnings, err = t.offerToWriter(ctx, target{drive: d, before: note}, func(s *stage) error {
		err := s.mustRun(ctx, "--run", t.Workload, output.in)
		mu.Lock()
		defer mu.Unlock()
		rec.output, exited = output.lines(), true
		return err
	})
	if err = cmp.Or(err, context.Cause(ctx)); err != nil {
		return nil, err
	}
	if len(rec.requests) == 0 {
		return nil, errors.New("--run never touched the drive; it must use $" + envNBD + ", or $" + envDir + " with --fs")
	}
	return d, d.PowerOff()
}
