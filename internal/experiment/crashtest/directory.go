package crashtest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/ssdsim/ssdsim/internal/base/crashstate"
	"github.com/ssdsim/ssdsim/internal/bridge/fusefs"
	"github.com/ssdsim/ssdsim/internal/device/posix"
)

// directory is the remains under --fs posix. Only a recording needs FUSE; a setup or a check gets an ordinary directory.
type directory struct{ tree *posix.Tree }

func (directory) name() string { return Posix }

// prepareDirectory returns what the setup leaves, all of which counts as durable.
func (t *Test) prepareDirectory(ctx context.Context) (base remains, err error) {
	err = t.withEnvironment(func(env *environment) error {
		dir := env.path(mountPoint)
		env.set(envDir, dir)
		if err := os.Mkdir(dir, 0o755); err != nil {
			return err
		}
		if t.Setup != "" {
			if err := env.mustRun(ctx, "--setup", t.Setup, nil); err != nil {
				return err
			}
		}
		tree, err := posix.Load(dir)
		if err != nil {
			return fmt.Errorf("reading what --setup left: %w", err)
		}
		base = directory{tree}
		return nil
	})
	return base, err
}

func (d directory) check(ctx context.Context, t *Test, o *outcome) error {
	return t.withEnvironment(func(env *environment) error {
		dir := env.path(mountPoint)
		if err := d.tree.Store(dir); err != nil {
			return fmt.Errorf("writing a state: %w", err)
		}
		env.set(envDir, dir)
		return t.runCheckCommand(ctx, env, o)
	})
}

func (d directory) record(ctx context.Context, t *Test, s session) (*recording, error) {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	output, err := newOutputPipe(cancel)
	if err != nil {
		return nil, err
	}
	defer output.Close()

	var files *posix.FS
	rec := new(recording)
	err = t.withEnvironment(func(env *environment) error {
		dir := env.path(mountPoint)
		if err := os.Mkdir(dir, 0o755); err != nil {
			return err
		}
		files = posix.NewFS(d.tree.MovedTo(dir), t.Job.Profile.Abstract.AtomicSize, func() int { return len(output.lines()) })
		mounted, err := fusefs.New(files, dir)
		if err != nil {
			return fmt.Errorf("--fs posix: %w", err)
		}
		env.set(envDir, dir)
		env.start = mounted.Start
		err = s.run(ctx, env, output.in)
		rec.warnings = mounted.Warnings()
		return errors.Join(err, mounted.Close())
	})
	if files != nil && files.IsFull() {
		err = errors.Join(err, fmt.Errorf("--fs posix keeps every write in memory, and takes at most %d GiB", posix.Capacity>>30))
	}
	if err := cmp.Or(err, context.Cause(ctx)); err != nil {
		return nil, err
	}
	rec.output = output.lines()
	rec.warnings = append(rec.warnings, output.warnings()...)
	rec.bytesWritten = files.Written()
	rec.takeFileOperations(files.Finish(rec.output))
	return rec, nil
}

func (rec *recording) takeFileOperations(run *posix.Run) {
	h := &run.History
	rec.operations = len(h.Ops)
	rec.uncut = directory{run.Build(crashstate.State{Cut: h.End()})}
	rec.states = &stateSpace{
		History: h, syncName: "sync",
		fingerprint: func(s crashstate.State) uint64 { return run.Build(s).Fingerprint() },
		build:       func(s crashstate.State) remains { return directory{run.Build(s)} },
	}
	if !h.HasChanges() {
		rec.idleBecause = untouchedDir
	}
}

const untouchedDir = "changed nothing in $" + envDir + ", where it must keep its files"

func (d directory) save(folder string) error {
	dir, err := filepath.Abs(filepath.Join(folder, keptDir))
	if err != nil {
		return err
	}
	return d.tree.Store(dir)
}
