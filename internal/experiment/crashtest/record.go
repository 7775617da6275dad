package crashtest

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/ssdsim/ssdsim/internal/base/crashstate"
	"github.com/ssdsim/ssdsim/internal/bridge/mount"
	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/internal/device/host"
	"github.com/ssdsim/ssdsim/internal/input/workload"
	"github.com/ssdsim/ssdsim/media"
)

// shortestPause is the least that counts as the program's own. A shorter gap is mostly the way to the simulator and back.
const shortestPause = time.Millisecond

// What a command did instead of writing.
const (
	untouchedDrive = "never touched the drive; it must use $" + envNBD + ", or $" + envDir + " with --fs"
	unchangedDrive = "wrote nothing to the drive"
)

func (d deadDrive) record(ctx context.Context, t *Test, s session) (_ *recording, err error) {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	r, err := newRecorder(d, t.scratch, cancel)
	if err != nil {
		return nil, err
	}
	defer r.output.Close()
	defer func() {
		if err != nil {
			r.recording.close()
		}
	}()

	to := target{drive: r.drive, before: r.note, after: r.noteCompletion}
	if s.isWorkload {
		r.log = t.Record
	} else {
		to.cut = &d
	}
	changedFiles := true
	warnings, err := t.withDriveForWriting(ctx, to, func(env *environment) error {
		began := mount.Now()
		err := s.run(ctx, env, r.output.in)
		r.noteExit()
		if env.mounted != nil && err == nil {
			env.mounted.Commit()
			r.endReplay()
			changedFiles = !s.isWorkload || env.mounted.ChangedSince(began)
		}
		return err
	})
	if err := cmp.Or(err, context.Cause(ctx)); err != nil {
		return nil, err
	}
	r.finish(t.mounts())
	rec := r.recording
	rec.warnings = slices.Concat(r.drive.Restrictions(), warnings, r.output.warnings())
	if r.drive.Profile.ATA.IgnoreFlush && rec.states != nil {
		rec.warnings = append(rec.warnings, "the drive drops every flush (cache.ignore_flush), so none is shown")
	}
	rec.idleBecause = r.idleBecause(changedFiles, s.isWorkload && t.mounts())
	err = r.drive.PowerOff()
	rec.uncut = newDeadDrive(r.drive, r.written)
	return rec, err
}

// recorder fills a recording from the NBD server's goroutine.
type recorder struct {
	from   deadDrive
	drive  *drive.Drive
	began  media.Time
	output *outputPipe
	cancel context.CancelCauseFunc
	log    func(workload.Request) // may be nil

	mu        sync.Mutex // guards the rest, and the drive while a request is being served
	recording *recording
	written   regionSet
	changes   int       // writes and trims
	idleSince time.Time // by the host's real clock
	printed   int       // bytes of output by then
	hasExited bool      // the power may still fail while the kernel writes back what the program left to it

	replayHasEnded bool
}

func newRecorder(from deadDrive, scratch string, cancel context.CancelCauseFunc) (r *recorder, err error) {
	r = &recorder{from: from, cancel: cancel, recording: new(recording), written: maps.Clone(from.written)}
	if r.drive, err = from.start(); err != nil {
		return nil, err
	}
	r.began = r.drive.Now()
	if r.drive.Abstract != nil && !r.drive.Profile.Capacitor { // with one, a cut has no choice
		r.drive.Abstract.Record()
	} else if r.recording.replay, err = newReplay(deadDrive{from.drive, r.written}, scratch); err != nil {
		return nil, err
	}
	if r.output, err = newOutputPipe(cancel); err != nil {
		r.recording.close()
		return nil, err
	}
	r.idleSince = time.Now()
	return r, nil
}

// note is called before a request is served, and holds the lock until noteCompletion.
// A line that was printed by then cannot be a promise about that request.
func (r *recorder) note(req *host.Request) {
	r.mu.Lock()
	r.written.note(req)
	if !r.hasExited {
		r.notePauses()
		r.count(req)
	}
	if r.recording.replay == nil {
		r.drive.Abstract.Printed = r.printed
		return
	}
	if r.replayHasEnded {
		return
	}
	if err := r.recording.replay.addRequest(req, r.printed); err != nil {
		r.cancel(fmt.Errorf("recording the workload: %w", err))
	}
}

func (r *recorder) count(req *host.Request) {
	if r.log != nil {
		r.log(workload.Request{Op: req.Op, FUA: req.FUA, LBA: req.LBA, Sectors: req.Sectors, At: r.drive.Now() - r.began})
	}
	r.recording.operations++
	if req.Op == media.Write {
		r.recording.bytesWritten += int64(req.Sectors) * media.SectorSize
	}
	if req.Op == media.Write || req.Op == media.Trim {
		r.changes++
	}
}

func (r *recorder) noteCompletion(*host.Request) {
	r.idleSince = time.Now()
	r.mu.Unlock()
}

// notePauses lets the time pass that the program has taken since its last request. A line counts from when it was printed.
func (r *recorder) notePauses() {
	for _, line := range r.output.takeMarks() {
		r.pauseUntil(line.at)
		r.printed = line.printed
	}
	r.pauseUntil(time.Now())
}

func (r *recorder) pauseUntil(end time.Time) {
	pause := end.Sub(r.idleSince)
	if pause < shortestPause {
		return
	}
	r.idleSince = end
	r.drive.Idle(pause)
	if r.recording.replay != nil {
		r.recording.replay.addPause(pause, r.printed)
	}
}

// noteExit takes all that the program has printed.
func (r *recorder) noteExit() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.notePauses()
	r.hasExited = true
	r.recording.output = r.output.lines()
	r.printed = len(r.recording.output)
	if replay := r.recording.replay; replay != nil {
		replay.output = r.recording.output
		replay.exit = len(replay.steps)
	}
}

// endReplay leaves the unmount out for a real drive. Its few cuts are better spent on the program than on the file system's own tables.
func (r *recorder) endReplay() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.replayHasEnded = true
}

// finish comes once the drive is no longer served.
func (r *recorder) finish(hasFileSystem bool) {
	if r.recording.replay != nil {
		return
	}
	run := r.drive.Abstract.Run(r.recording.output)
	r.recording.states = &stateSpace{
		History: &run.History, fingerprint: run.Fingerprint, explainFault: run.ExplainFault, syncName: "flush", isUnderFiles: hasFileSystem,
		build: func(s crashstate.State) remains { return newDeadDrive(r.from.drive.ForkInState(run, s), r.written) },
	}
}

// idleBecause says why the session leaves nothing to test, or returns "". A mount makes requests of its own, which do not count.
func (r *recorder) idleBecause(changedFiles, judgeByFiles bool) string {
	switch {
	case judgeByFiles && !changedFiles:
		return untouchedDir
	case judgeByFiles:
		return ""
	case r.recording.operations == 0:
		return untouchedDrive
	case r.changes == 0:
		return unchangedDrive
	}
	return ""
}
