// Package mount puts the kernel's ext4 on an NBD export, through nbdfuse and a loop device. It needs Linux and root.
package mount

import "errors"

// ErrRefused is a device on which the kernel found no file system that it would mount.
var ErrRefused = errors.New("the file system does not mount")

// Spec is what to mount, and where.
type Spec struct {
	Socket  string // of an NBD server, which must keep answering until Close has returned
	Scratch string // an empty private folder, which will hold the mount point
	Options string // as for mount -o
	Format  bool   // make a new file system first
}
