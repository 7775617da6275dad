package crashtest

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"

	"github.com/ssdsim/ssdsim/internal/bridge/mount"
	"github.com/ssdsim/ssdsim/internal/bridge/nbd"
	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/internal/device/host"
	"github.com/ssdsim/ssdsim/internal/experiment/powercut"
	"github.com/ssdsim/ssdsim/media"
)

// The variables through which a command learns of its target.
const (
	envNBD        = "SSDSIM_NBD"
	envDir        = "SSDSIM_DIR"
	envImage      = "SSDSIM_IMAGE"
	envUnreadable = "SSDSIM_UNREADABLE"
	envOutput     = "SSDSIM_OUTPUT"
)

// target is a powered drive for a command to use. The hooks may be nil, and are called for one request at a time.
type target struct {
	drive  *drive.Drive
	format bool
	before func(*host.Request)
	after  func(*host.Request) // the request has its error
}

func (to target) do(n *nbd.Request) error {
	r := host.Request{
		Op: n.Op, FUA: n.FUA, Data: media.Data{Bytes: n.Data},
		LBA: media.LBA(n.Offset / media.SectorSize), Sectors: uint32(n.Length / media.SectorSize),
	}
	if to.before != nil {
		to.before(&r)
	}
	r.Err = to.drive.Do(&r)
	if to.after != nil {
		to.after(&r)
	}
	return r.Err
}

// environment is what one command runs in: a private folder, and the variables that lead to the drive.
type environment struct {
	dir       string
	variables []string
}

func (env *environment) path(name string) string { return filepath.Join(env.dir, name) }

func (env *environment) set(name, value string) {
	env.variables = append(env.variables, name+"="+value)
}

// withDriveForWriting is withDrive for a command that is there to write. If the drive refuses all its writes,
// the error says why, whether or not the command noticed.
func (t *Test) withDriveForWriting(ctx context.Context, to target, use func(*environment) error) (warnings []string, err error) {
	var writes powercut.Writes
	to.after = writes.Record
	err = t.withDrive(ctx, to, use)
	return writes.Warnings(), errors.Join(writes.Err(), err)
}

// withDrive serves a drive, and mounts it if the test has a file system, for as long as use runs.
// It undoes its steps in reverse: the unmount needs the server, and the folder holds the mount point and the socket.
func (t *Test) withDrive(ctx context.Context, to target, use func(*environment) error) (err error) {
	env := new(environment)
	if env.dir, err = os.MkdirTemp(t.scratch, ""); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(env.dir)) }()
	l, err := net.Listen("unix", env.path("nbd"))
	if err != nil {
		return fmt.Errorf("%w (a socket needs a short $TMPDIR)", err)
	}
	env.set(envNBD, nbd.URI(l))
	d := to.drive
	export := nbd.Export{Size: d.Bytes(), Name: d.Profile.Name, Trim: d.Host.Trims(), Rotational: d.Disk != nil, Do: to.do}
	serving, stop := context.WithCancel(context.WithoutCancel(ctx)) // the unmount needs it, even after Ctrl-C
	serveErr := make(chan error)
	go func() { serveErr <- nbd.Serve(serving, l, export) }()
	defer func() {
		stop()
		err = errors.Join(err, <-serveErr)
	}()
	if t.FS == "" {
		return use(env)
	}
	fs, err := mount.Ext4(ctx, mount.Spec{Socket: env.path("nbd"), Scratch: env.dir, Options: t.MountOptions, Format: to.format})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, fs.Close()) }()
	env.set(envDir, fs.Dir)
	return use(env)
}
