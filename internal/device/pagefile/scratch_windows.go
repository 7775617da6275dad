package pagefile

import (
	"crypto/rand"
	"os"
	"path/filepath"

	"golang.org/x/sys/windows"
)

// Scratch returns a new file that is gone once it is closed, or the process dies.
func Scratch() (*os.File, error) {
	path := filepath.Join(os.TempDir(), "ssdsim-pages-"+rand.Text())
	return os.OpenFile(path, os.O_RDWR|os.O_CREATE|os.O_EXCL|windows.O_FILE_FLAG_DELETE_ON_CLOSE, 0o600)
}
