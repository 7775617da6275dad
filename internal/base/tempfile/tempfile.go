// Package tempfile makes temporary files that cannot outlive the process, even one that is killed.
package tempfile

import "os"

// Create returns a file that is gone once it is closed. It lies in folder or, if that is empty, in the system's own.
func Create(folder, prefix string) (*os.File, error) {
	if folder == "" {
		folder = os.TempDir()
	}
	return create(folder, prefix)
}
