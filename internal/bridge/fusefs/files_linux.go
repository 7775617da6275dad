package fusefs

import (
	"syscall"

	"github.com/hanwen/go-fuse/v2/fuse"
	"golang.org/x/sys/unix"
)

// This file has the requests about open files. The kernel caches reads and passes each write on at once,
// but for those through mmap: they arrive at a sync, a close, an munmap, or when the kernel likes.

func (h *handler) open(out *fuse.OpenOut) {
	out.Fh = h.newHandle()
	out.OpenFlags = fuse.FOPEN_KEEP_CACHE
}

func (h *handler) Open(_ <-chan struct{}, _ *fuse.OpenIn, out *fuse.OpenOut) fuse.Status {
	return h.serve(func() error {
		h.open(out)
		return nil
	})
}

func (h *handler) Release(_ <-chan struct{}, in *fuse.ReleaseIn) {
	h.serve(func() error {
		delete(h.syncWrites, in.Fh)
		return nil
	})
}

func (h *handler) Read(_ <-chan struct{}, in *fuse.ReadIn, buffer []byte) (fuse.ReadResult, fuse.Status) {
	count := 0
	status := h.serve(func() error {
		count = h.files.Read(inodeOf(&in.InHeader), buffer[:min(len(buffer), int(in.Size))], int64(in.Offset))
		return nil
	})
	return fuse.ReadResultData(buffer[:count]), status
}

func (h *handler) Write(_ <-chan struct{}, in *fuse.WriteIn, data []byte) (uint32, fuse.Status) {
	return uint32(len(data)), h.serve(func() error {
		if len(data) == 0 {
			return nil
		}
		if in.WriteFlags&fuse.WRITE_CACHE != 0 {
			return h.files.WriteMapped(inodeOf(&in.InHeader), data, int64(in.Offset))
		}
		written, err := h.files.Write(inodeOf(&in.InHeader), data, int64(in.Offset))
		if err == nil && in.Flags&syscall.O_DSYNC != 0 { // O_SYNC has that bit too
			h.syncWrites[in.Fh] = append(h.syncWrites[in.Fh], written)
		}
		return err
	})
}

// Fsync also follows each write under O_SYNC, and then promises less than the program's own call would.
func (h *handler) Fsync(_ <-chan struct{}, in *fuse.FsyncIn) fuse.Status {
	const dataOnly = 1
	return h.serve(func() error {
		i := inodeOf(&in.InHeader)
		if writes := h.syncWrites[in.Fh]; len(writes) > 0 {
			delete(h.syncWrites, in.Fh)
			h.files.SyncWrites(i, writes)
		} else {
			h.files.Sync(i, in.FsyncFlags&dataOnly != 0)
		}
		return nil
	})
}

func (h *handler) Fallocate(_ <-chan struct{}, in *fuse.FallocateIn) fuse.Status {
	const zeroing = unix.FALLOC_FL_PUNCH_HOLE | unix.FALLOC_FL_ZERO_RANGE
	if in.Mode&^(zeroing|unix.FALLOC_FL_KEEP_SIZE) != 0 {
		return fuse.ENOTSUP
	}
	return h.serve(func() error {
		file, end := inodeOf(&in.InHeader), int64(in.Offset+in.Length)
		if in.Mode&zeroing != 0 {
			h.files.Punch(file, int64(in.Offset), end)
		}
		if in.Mode&unix.FALLOC_FL_KEEP_SIZE == 0 {
			h.files.Allocate(file, end)
		}
		return nil
	})
}
