package mount

import (
	"maps"
	"slices"
	"strconv"
)

// recipe is how to handle a type of file system. Each command gets the device as its last argument.
type recipe struct {
	mkfs    []string
	options string
	// boot runs after every cut. If that or the mount fails, the file system is damaged, and each of the rescues has a try.
	boot    []string
	rescues [][]string
	// statusOfFsck says that those exit as fsck does: with 1 or 2 after mending something.
	statusOfFsck bool
	debian       string // the package that has them
}

// recipes gives that of each type, for a device of so many bytes. XFS and btrfs repair themselves as they mount.
var recipes = map[string]func(size int64) recipe{
	"ext4": ext4Recipe,
	"xfs": func(int64) recipe {
		return recipe{
			mkfs: []string{"mkfs.xfs", "-q", "-f"}, rescues: [][]string{{"xfs_repair", "-L"}}, debian: "xfsprogs",
			options: "nouuid", // every copy of the drive has the same one
		}
	},
	"btrfs": func(int64) recipe {
		return recipe{mkfs: []string{"mkfs.btrfs", "-q", "-f"}, rescues: [][]string{{"btrfs", "rescue", "zero-log"}}, debian: "btrfs-progs"}
	},
}

// ext4Recipe makes a small drive like a real one: with 4 KiB blocks, and a second group that has a copy of the superblock.
func ext4Recipe(size int64) recipe {
	const blockSize, usualGroup = 4096, 32768
	group := strconv.FormatInt(min(size/blockSize/2&^7, usualGroup), 10)
	block := strconv.Itoa(blockSize)
	// The first block is rewritten whole, since e2fsck writes only a part of it, which a torn sector refuses.
	fromBackup := `dd if=/dev/zero of="$1" bs=` + block + ` count=1 oflag=direct status=none && e2fsck -f -y -B ` + block + ` -b ` + group + ` "$1"`
	return recipe{
		mkfs:    []string{"mkfs.ext4", "-q", "-F", "-b", block, "-g", group},
		options: "noinit_itable", // zeroing inode tables in the background would pass for the user's writes
		boot:    []string{"e2fsck", "-p"},
		rescues: [][]string{{"e2fsck", "-f", "-y"}, {"sh", "-c", fromBackup, "sh"}},

		statusOfFsck: true, debian: "e2fsprogs",
	}
}

// Types returns the file systems that need no Mkfs.
func Types() []string { return slices.Sorted(maps.Keys(recipes)) }
