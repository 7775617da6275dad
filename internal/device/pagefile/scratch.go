package pagefile

import (
	"os"
	"runtime"

	"github.com/ssdsim/ssdsim/internal/base/tempfile"
)

// Scratch returns a new file that is gone once it is closed, or the process dies. On Unix it lies in /var/tmp
// unless $TMPDIR says otherwise, since /tmp is often memory.
func Scratch() (*os.File, error) {
	const prefix = "ssdsim-pages-"
	if runtime.GOOS != "windows" && os.Getenv("TMPDIR") == "" {
		if file, err := tempfile.Create("/var/tmp", prefix); err == nil {
			return file, nil
		}
	}
	return tempfile.Create("", prefix)
}
