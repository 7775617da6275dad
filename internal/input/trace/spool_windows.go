package trace

import (
	"crypto/rand"
	"os"
	"path/filepath"

	"golang.org/x/sys/windows"
)

// createSelfDeleting returns a temporary file that cannot outlive the process, even one that is killed.
func createSelfDeleting() (*os.File, error) {
	name := filepath.Join(os.TempDir(), "ssdsim-trace-"+rand.Text())
	return os.OpenFile(name, os.O_RDWR|os.O_CREATE|os.O_EXCL|windows.FILE_FLAG_DELETE_ON_CLOSE, 0o600)
}
