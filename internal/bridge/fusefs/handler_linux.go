package fusefs

import (
	"io/fs"
	"os"
	"sync"
	"syscall"
	"time"

	"github.com/hanwen/go-fuse/v2/fuse"

	"github.com/ssdsim/ssdsim/internal/device/posix"
)

const (
	blockSize = 4096
	cacheTime = time.Hour
)

// handler answers the kernel's requests, one at a time. This file has those about inodes.
type handler struct {
	fuse.RawFileSystem // answers the rest with ENOSYS

	mu       sync.Mutex // guards the rest
	files    *posix.FS
	isClosed bool

	lastHandle uint64
	listings   map[uint64][]fuse.DirEntry
	syncWrites map[uint64][]posix.Written // by handle: writes under O_SYNC, whose sync is still to come
}

func newHandler(files *posix.FS) *handler {
	return &handler{
		RawFileSystem: fuse.NewDefaultRawFileSystem(), files: files,
		listings: map[uint64][]fuse.DirEntry{}, syncWrites: map[uint64][]posix.Written{},
	}
}

// serve runs a request under the lock.
func (h *handler) serve(request func() error) fuse.Status {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.isClosed {
		return fuse.EIO
	}
	return fuse.ToStatus(request())
}

func (h *handler) close() {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.isClosed = true
}

func (h *handler) newHandle() uint64 {
	h.lastHandle++
	return h.lastHandle
}

func inodeOf(header *fuse.InHeader) posix.Inode { return posix.Inode(header.NodeId) }

var (
	fileTypes = map[uint32]fs.FileMode{
		syscall.S_IFREG: 0, syscall.S_IFDIR: fs.ModeDir, syscall.S_IFLNK: fs.ModeSymlink,
		syscall.S_IFIFO: fs.ModeNamedPipe, syscall.S_IFSOCK: fs.ModeSocket,
	}
	specialBits = map[uint32]fs.FileMode{syscall.S_ISUID: fs.ModeSetuid, syscall.S_ISGID: fs.ModeSetgid, syscall.S_ISVTX: fs.ModeSticky}
)

func permissionsOf(kernel uint32) fs.FileMode {
	mode := fs.FileMode(kernel).Perm()
	for bit, ours := range specialBits {
		if kernel&bit != 0 {
			mode |= ours
		}
	}
	return mode
}

func kernelMode(mode fs.FileMode) uint32 {
	kernel := uint32(mode.Perm())
	for bits, ours := range fileTypes {
		if mode.Type() == ours {
			kernel |= bits
		}
	}
	for bit, ours := range specialBits {
		if mode&ours != 0 {
			kernel |= bit
		}
	}
	return kernel
}

func (h *handler) describe(i posix.Inode, out *fuse.Attr) {
	s := h.files.Stat(i)
	*out = fuse.Attr{
		Ino: uint64(i), Size: uint64(s.Size), Blocks: uint64(s.Held / 512), Blksize: blockSize, Mode: kernelMode(s.Mode), Nlink: uint32(s.Links),
		Owner: fuse.Owner{Uid: idOr(s.Owner, os.Geteuid()), Gid: idOr(s.Group, os.Getegid())},
	}
	out.SetTimes(&s.Accessed, &s.Modified, &s.Changed)
}

func idOr(id int64, ours int) uint32 {
	if id < 0 {
		return uint32(ours)
	}
	return uint32(id)
}

func (h *handler) describeEntry(i posix.Inode, out *fuse.EntryOut) {
	out.NodeId = uint64(i)
	out.SetEntryTimeout(cacheTime)
	out.SetAttrTimeout(cacheTime)
	h.describe(i, &out.Attr)
}

func (h *handler) GetAttr(_ <-chan struct{}, in *fuse.GetAttrIn, out *fuse.AttrOut) fuse.Status {
	return h.serve(func() error {
		out.SetTimeout(cacheTime)
		h.describe(inodeOf(&in.InHeader), &out.Attr)
		return nil
	})
}

func (h *handler) SetAttr(_ <-chan struct{}, in *fuse.SetAttrIn, out *fuse.AttrOut) fuse.Status {
	return h.serve(func() error {
		i := inodeOf(&in.InHeader)
		if size, ok := in.GetSize(); ok {
			h.files.Truncate(i, int64(size))
		}
		if mode, ok := in.GetMode(); ok {
			h.files.Chmod(i, permissionsOf(mode))
		}
		setInfo(h.files.Info(i), in)
		out.SetTimeout(cacheTime)
		h.describe(i, &out.Attr)
		return nil
	})
}

func setInfo(info *posix.Info, in *fuse.SetAttrIn) {
	if owner, ok := in.GetUID(); ok {
		info.Owner = int64(owner)
	}
	if group, ok := in.GetGID(); ok {
		info.Group = int64(group)
	}
	if accessed, ok := in.GetATime(); ok {
		info.Accessed = accessed
	}
	if modified, ok := in.GetMTime(); ok {
		info.Modified = modified
	}
	info.Changed = time.Now()
}

func (h *handler) Readlink(_ <-chan struct{}, in *fuse.InHeader) (target []byte, status fuse.Status) {
	status = h.serve(func() error {
		target = []byte(h.files.Target(inodeOf(in)))
		return nil
	})
	return target, status
}

func (h *handler) StatFs(_ <-chan struct{}, _ *fuse.InHeader, out *fuse.StatfsOut) fuse.Status {
	const inodes, longestName = 1 << 24, 255
	return h.serve(func() error {
		free := uint64(posix.Capacity-h.files.Written()) / blockSize
		*out = fuse.StatfsOut{
			Blocks: posix.Capacity / blockSize, Bfree: free, Bavail: free, Files: inodes, Ffree: inodes,
			Bsize: blockSize, Frsize: blockSize, NameLen: longestName,
		}
		return nil
	})
}
