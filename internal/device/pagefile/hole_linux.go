package pagefile

import (
	"os"

	"golang.org/x/sys/unix"
)

// punchHole only saves room, so it is no error if the file system cannot.
func punchHole(file *os.File, offset, length int64) {
	_ = unix.Fallocate(int(file.Fd()), unix.FALLOC_FL_PUNCH_HOLE|unix.FALLOC_FL_KEEP_SIZE, offset, length)
}
