package fusefs

import (
	"io/fs"
	"syscall"

	"github.com/hanwen/go-fuse/v2/fuse"
	"golang.org/x/sys/unix"

	"github.com/ssdsim/ssdsim/internal/device/posix"
)

// This file has the requests about directories.

func (h *handler) Lookup(_ <-chan struct{}, in *fuse.InHeader, name string, out *fuse.EntryOut) fuse.Status {
	return h.serve(func() error {
		i := h.files.Lookup(inodeOf(in), name)
		if i == 0 {
			return syscall.ENOENT
		}
		h.describeEntry(i, out)
		return nil
	})
}

func (h *handler) create(in *fuse.InHeader, name string, mode fs.FileMode, target string, out *fuse.EntryOut) error {
	i, err := h.files.Create(inodeOf(in), name, mode, target)
	if err == nil {
		h.describeEntry(i, out)
	}
	return err
}

func (h *handler) Create(_ <-chan struct{}, in *fuse.CreateIn, name string, out *fuse.CreateOut) fuse.Status {
	return h.serve(func() error {
		h.open(&out.OpenOut)
		return h.create(&in.InHeader, name, permissionsOf(in.Mode), "", &out.EntryOut)
	})
}

func (h *handler) Tmpfile(_ <-chan struct{}, in *fuse.CreateIn, out *fuse.CreateOut) fuse.Status {
	return h.serve(func() error {
		h.open(&out.OpenOut)
		h.describeEntry(h.files.CreateUnnamed(inodeOf(&in.InHeader), permissionsOf(in.Mode)), &out.EntryOut)
		out.Nlink = 1 // the kernel takes one off
		return nil
	})
}

func (h *handler) Mkdir(_ <-chan struct{}, in *fuse.MkdirIn, name string, out *fuse.EntryOut) fuse.Status {
	return h.serve(func() error { return h.create(&in.InHeader, name, fs.ModeDir|permissionsOf(in.Mode), "", out) })
}

func (h *handler) Mknod(_ <-chan struct{}, in *fuse.MknodIn, name string, out *fuse.EntryOut) fuse.Status {
	fileType, known := fileTypes[in.Mode&syscall.S_IFMT]
	if !known {
		return fuse.EPERM // a device
	}
	return h.serve(func() error { return h.create(&in.InHeader, name, fileType|permissionsOf(in.Mode), "", out) })
}

func (h *handler) Symlink(_ <-chan struct{}, in *fuse.InHeader, target, name string, out *fuse.EntryOut) fuse.Status {
	return h.serve(func() error { return h.create(in, name, fs.ModeSymlink|fs.ModePerm, target, out) })
}

func (h *handler) Link(_ <-chan struct{}, in *fuse.LinkIn, name string, out *fuse.EntryOut) fuse.Status {
	return h.serve(func() error {
		file := posix.Inode(in.Oldnodeid)
		err := h.files.Link(file, inodeOf(&in.InHeader), name)
		h.describeEntry(file, out)
		return err
	})
}

func (h *handler) Unlink(_ <-chan struct{}, in *fuse.InHeader, name string) fuse.Status {
	return h.serve(func() error { return h.files.Remove(inodeOf(in), name) })
}

func (h *handler) Rmdir(cancel <-chan struct{}, in *fuse.InHeader, name string) fuse.Status {
	return h.Unlink(cancel, in, name)
}

func (h *handler) Rename(_ <-chan struct{}, in *fuse.RenameIn, name, newName string) fuse.Status {
	return h.serve(func() error {
		dir, newDir := inodeOf(&in.InHeader), posix.Inode(in.Newdir)
		switch in.Flags {
		case 0, unix.RENAME_NOREPLACE: // the kernel has looked for the new name
			return h.files.Rename(dir, name, newDir, newName)
		case unix.RENAME_EXCHANGE:
			return h.files.Exchange(dir, name, newDir, newName)
		}
		return syscall.EINVAL
	})
}

func (h *handler) OpenDir(_ <-chan struct{}, _ *fuse.OpenIn, out *fuse.OpenOut) fuse.Status {
	return h.serve(func() error {
		out.Fh = h.newHandle()
		return nil
	})
}

// ReadDir goes through the names as they were when the reader began, so that removing some skips none.
func (h *handler) ReadDir(_ <-chan struct{}, in *fuse.ReadIn, out *fuse.DirEntryList) fuse.Status {
	return h.serve(func() error {
		if in.Offset == 0 || h.listings[in.Fh] == nil {
			h.listings[in.Fh] = h.list(inodeOf(&in.InHeader))
		}
		listing := h.listings[in.Fh]
		for _, entry := range listing[min(in.Offset, uint64(len(listing))):] {
			if !out.AddDirEntry(entry) {
				break
			}
		}
		return nil
	})
}

func (h *handler) list(dir posix.Inode) (listing []fuse.DirEntry) {
	add := func(name string, i posix.Inode) {
		listing = append(listing, fuse.DirEntry{Name: name, Ino: uint64(i), Mode: kernelMode(h.files.Stat(i).Mode), Off: uint64(len(listing) + 1)})
	}
	add(".", dir)
	add("..", h.files.Parent(dir))
	for _, name := range h.files.Names(dir) {
		add(name, h.files.Lookup(dir, name))
	}
	return listing
}

func (h *handler) ReleaseDir(in *fuse.ReleaseIn) {
	h.serve(func() error {
		delete(h.listings, in.Fh)
		return nil
	})
}

func (h *handler) FsyncDir(cancel <-chan struct{}, in *fuse.FsyncIn) fuse.Status {
	return h.Fsync(cancel, in)
}
