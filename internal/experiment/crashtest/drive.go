package crashtest

import (
	"context"
	"errors"
	"fmt"
	"net"
	"path/filepath"
	"sync/atomic"

	"github.com/ssdsim/ssdsim/internal/bridge/mount"
	"github.com/ssdsim/ssdsim/internal/bridge/nbd"
	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/internal/device/host"
	"github.com/ssdsim/ssdsim/internal/experiment/powercut"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/media"
)

// deadDrive is the remains of a test on a drive.
type deadDrive struct {
	drive   *drive.Drive // without power
	written regionSet
}

// newDeadDrive takes a drive that has no power, and makes it safe to copy from several goroutines.
func newDeadDrive(d *drive.Drive, written regionSet) deadDrive {
	d.Freeze()
	return deadDrive{d, written}
}

func (d deadDrive) name() string { return d.drive.Profile.Name }

func (d deadDrive) save(folder string) error { return d.drive.Save(filepath.Join(folder, keptImage)) }

// start returns a powered copy. Given the same requests, all copies do the same at the same times.
func (d deadDrive) start() (*drive.Drive, error) {
	copied := d.drive.Fork(media.Never)
	return copied, copied.PowerOn()
}

// prepareDrive returns the drive with its file system and whatever the setup wrote, shut down in good order.
func (t *Test) prepareDrive(ctx context.Context) (remains, error) {
	d, state, err := powercut.Prepare(ctx, &t.Job, drive.Options{})
	if err != nil {
		return nil, err
	}
	var written regionSet
	if state == run.Empty {
		written = regionSet{}
	}
	if t.Setup != "" || t.mounts() {
		_, err = t.withDriveForWriting(ctx, target{drive: d, format: true, before: written.note}, func(env *environment) error {
			return t.runSetup(ctx, env)
		})
	}
	if err == nil {
		err = d.PowerOff() // so that no cut can lose what the setup wrote
	}
	return newDeadDrive(d.Fork(media.Never), written), err
}

func (t *Test) runSetup(ctx context.Context, env *environment) error {
	if t.Setup == "" {
		return nil
	}
	return env.mustRun(ctx, "--setup", t.Setup, nil)
}

func (d deadDrive) check(ctx context.Context, t *Test, o *outcome) error {
	o.damage = d.drive.Damage
	powered, err := d.start()
	if err != nil {
		o.kind, o.detail = NoDrive, err.Error()
		return nil
	}
	o.ready = powered.Now() - d.drive.Now()
	var failedReads atomic.Int64
	to := target{drive: powered, cut: &d, after: func(r *host.Request) {
		if r.Op == media.Read && r.Err != nil {
			failedReads.Add(1)
		}
	}}
	damage := "" // what is wrong with a file system that has mounted
	err = t.withDrive(ctx, to, func(env *environment) error {
		before := failedReads.Load()
		err := t.runCheckCommand(ctx, env, o)
		if env.mounted == nil || t.FS.Fsck == mount.NoRepair {
			return err
		}
		if env.mounted.WasRescued {
			o.wasRescued = true
			damage = "it mounted only after its full repair"
		}
		if failedReads.Load() > before {
			damage = "a sector of it cannot be read"
		}
		return err
	})
	o.unreadable = o.unreadable || failedReads.Load() > 0

	// These are findings about the cut, and no fault of the test.
	switch {
	case errors.Is(err, mount.ErrDamaged):
		o.kind, o.detail = DamagedFileSystem, err.Error()
	case errors.Is(err, mount.ErrRefused):
		o.kind, o.detail = NoFileSystem, err.Error()
	case err == nil && o.kind != "" && damage != "":
		o.kind, o.detail = DamagedFileSystem, fmt.Sprintf("%s, and the check then failed: %s", damage, o.detail)
	default:
		return err
	}
	return nil
}

// target is a powered drive for a command to use. The hooks may be nil, and are called for one request at a time.
type target struct {
	drive  *drive.Drive
	format bool
	cut    *deadDrive // what it was powered on from, if the command is a check
	before func(*host.Request)
	after  func(*host.Request) // the request has its error
}

func hostRequest(n *nbd.Request) host.Request {
	return host.Request{
		Op: n.Op, FUA: n.FUA, Data: media.Data{Bytes: n.Data},
		LBA: media.LBA(n.Offset / media.SectorSize), Sectors: uint32(n.Length / media.SectorSize),
	}
}

func (to target) do(n *nbd.Request) error {
	r := hostRequest(n)
	if to.before != nil {
		to.before(&r)
	}
	r.Err = to.drive.Do(&r)
	if to.after != nil {
		to.after(&r)
	}
	return r.Err
}

// withDriveForWriting is withDrive for a command that is there to write. If the drive refuses all its writes,
// the error says why, whether or not the command noticed.
func (t *Test) withDriveForWriting(ctx context.Context, to target, use func(*environment) error) (warnings []string, err error) {
	var writes powercut.Writes
	after := to.after
	to.after = func(r *host.Request) {
		writes.Record(r)
		if after != nil {
			after(r)
		}
	}
	err = t.withDrive(ctx, to, use)
	return writes.Warnings(), errors.Join(writes.Err(), err)
}

// withDrive is withDevice for a simulated drive.
func (t *Test) withDrive(ctx context.Context, to target, use func(*environment) error) error {
	d := to.drive
	export := nbd.Export{Size: d.Bytes(), Name: d.Profile.Name, Trim: d.Host.Trims(), Rotational: d.Disk != nil, Do: to.do}
	return t.withDevice(ctx, device{export: export, format: to.format, cut: to.cut}, use)
}

// device is what a command is served. Its other fields are as in target.
type device struct {
	export nbd.Export
	format bool
	cut    *deadDrive
}

// withDevice serves a device, and mounts it if the test has a file system, for as long as use runs.
// It undoes its steps in reverse: the unmount needs the server, and the folder holds the mount point and the socket.
func (t *Test) withDevice(ctx context.Context, to device, use func(*environment) error) error {
	return t.withEnvironment(func(env *environment) (err error) {
		stop, err := env.serve(ctx, to.export)
		if err != nil {
			return err
		}
		defer func() { err = errors.Join(err, stop()) }()
		env.cut = to.cut
		if !t.mounts() {
			return use(env)
		}
		repairing, cancel := context.WithTimeoutCause(ctx, max(t.Timeout, DefaultTimeout), errRepairHung)
		defer cancel()
		env.mounted, err = mount.New(repairing, mount.Spec{
			Kind: t.FS, Socket: env.path("nbd"), Size: to.export.Size, Scratch: env.dir, Format: to.format, Repair: to.cut != nil,
		})
		if err != nil {
			return err
		}
		defer func() { err = errors.Join(err, env.mounted.Close()) }()
		env.set(envDir, env.mounted.Dir)
		return use(env)
	})
}

var errRepairHung = errors.New("making or repairing the file system took too long; --timeout gives it more time")

// serve exports a device on a private socket.
func (env *environment) serve(ctx context.Context, export nbd.Export) (stop func() error, err error) {
	l, err := net.Listen("unix", env.path("nbd"))
	if err != nil {
		return nil, fmt.Errorf("%w (a socket needs a short $TMPDIR)", err)
	}
	env.set(envNBD, nbd.URI(l))
	serving, cancel := context.WithCancel(context.WithoutCancel(ctx)) // the unmount needs it, even after Ctrl-C
	serveErr := make(chan error)
	go func() { serveErr <- nbd.Serve(serving, l, export) }()
	return func() error {
		cancel()
		return <-serveErr
	}, nil
}
