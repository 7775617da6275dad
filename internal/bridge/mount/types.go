package mount

import (
	"maps"
	"slices"
)

// recipe is how to handle a type of file system. Each command gets the device as its last argument.
type recipe struct {
	mkfs    []string
	options string
	// boot runs after every cut. If that or the mount fails, the file system is damaged, and rescue has one try.
	boot, rescue []string
	// statusOfFsck says that those two exit as fsck does: with 1 or 2 after mending something.
	statusOfFsck bool
	debian       string // the package that has them
}

func extRecipe(mkfs, options string) recipe {
	return recipe{
		mkfs:    []string{mkfs, "-q", "-F", "-b", "4096"}, // a small drive would get 1 KiB blocks, which no real one has
		options: options, boot: []string{"e2fsck", "-p"}, rescue: []string{"e2fsck", "-f", "-y"}, statusOfFsck: true, debian: "e2fsprogs",
	}
}

// XFS and btrfs repair themselves as they mount, and a boot runs nothing for them.
var recipes = map[string]recipe{
	// Zeroing inode tables in the background would pass for the user's writes.
	"ext4": extRecipe("mkfs.ext4", "noinit_itable"),
	// Every copy of the drive has the same UUID.
	"xfs":   {mkfs: []string{"mkfs.xfs", "-q", "-f"}, options: "nouuid", rescue: []string{"xfs_repair", "-L"}, debian: "xfsprogs"},
	"btrfs": {mkfs: []string{"mkfs.btrfs", "-q", "-f"}, rescue: []string{"btrfs", "rescue", "zero-log"}, debian: "btrfs-progs"},
}

// Types returns the file systems that need no Mkfs.
func Types() []string { return slices.Sorted(maps.Keys(recipes)) }
