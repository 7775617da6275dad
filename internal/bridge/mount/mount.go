// Package mount puts one of the kernel's file systems on an NBD export, through nbdfuse and a loop device. It needs Linux and root.
package mount

import "errors"

var (
	// ErrRefused is a device on which the kernel found no file system that it would mount.
	ErrRefused = errors.New("the file system does not mount")
	// ErrDamaged is a file system that its repair could not mend.
	ErrDamaged = errors.New("the file system is damaged beyond its repair")
)

const (
	// NoRepair is the Fsck that runs nothing.
	NoRepair = "none"
	// DeviceVariable holds the block device for Mkfs and Fsck. A command that does not name it gets the device as its last argument.
	DeviceVariable = "SSDSIM_DEVICE"
)

// Kind is a file system, and the commands that make and repair it. Those are for sh -c.
type Kind struct {
	Type    string // as for mount -t; with a Mkfs it may be empty
	Options string // as for mount -o
	Mkfs    string // if empty, Type must be one of Types
	Fsck    string // if empty, what a boot would run
}

// Spec is what to mount, and where.
type Spec struct {
	Kind
	Socket  string // of an NBD server, which must keep answering until Close has returned
	Size    int64  // of its export, in bytes
	Scratch string // an empty private folder, which will hold the mount point
	Format  bool   // make a new file system first
	Repair  bool   // the power has been cut
}
