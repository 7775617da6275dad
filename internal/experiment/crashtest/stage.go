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

func (g target) do(n *nbd.Request) error {
	r := host.Request{
		Op: n.Op, FUA: n.FUA, Data: media.Data{Bytes: n.Data},
		LBA: media.LBA(n.Offset / media.SectorSize), Sectors: uint32(n.Length / media.SectorSize),
	}
	if g.before != nil {
		g.before(&r)
	}
	r.Err = g.drive.Do(&r)
	if g.after != nil {
		g.after(&r)
	}
	return r.Err
}

// stage is the surroundings of one command: a private folder, and the variables that lead to the drive.
type stage struct {
	dir string
	env []string
}

func (s *stage) path(name string) string { return filepath.Join(s.dir, name) }

func (s *stage) set(name, value string) { s.env = append(s.env, name+"="+value) }

// offerToWriter is offer for a command that is there to write. If the drive refuses all its writes,
// the error says why, whether or not the command noticed.
func (t *Test) offerToWriter(ctx context.Context, g target, use func(*stage) error) (warnings []string, err error) {
	var writes powercut.Writes
	g.after = writes.Record
	err = t.offer(ctx, g, use)
	return writes.Warnings(), errors.Join(writes.Err(), err)
}

// offer serves a drive, and mounts it if the test has a file system, for as long as use runs.
func (t *Test) offer(ctx context.Context, g target, use func(*stage) error) (err error) {
	s := new(stage)
	if s.dir, err = os.MkdirTemp(t.scratch, ""); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(s.dir)) }()
	l, err := net.Listen("unix", s.path("nbd"))
	if err != nil {
		return fmt.Errorf("%w (a socket needs a short $TMPDIR)", err)
	}
	s.set(envNBD, nbd.URI(l))
	d := g.drive
	export := nbd.Export{Size: d.Bytes(), Name: d.Profile.Name, Trim: d.Host.Trims(), Rotational: d.Disk != nil, Do: g.do}
	serving, stop := context.WithCancel(context.WithoutCancel(ctx)) // the unmount needs it, even after Ctrl-C
	served := make(chan error)
	go func() { served <- nbd.Serve(serving, l, export) }()
	defer func() {
		stop()
		err = errors.Join(err, <-served)
	}()
	if t.FS == "" {
		return use(s)
	}
	fs, err := mount.Ext4(ctx, mount.Spec{Socket: s.path("nbd"), Scratch: s.dir, Options: t.MountOptions, Format: g.format})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, fs.Close()) }()
	s.set(envDir, fs.Dir)
	return use(s)
}
