//go:build unix

package pagefile

import (
	"errors"
	"os"
)

// Scratch returns a new file that is gone once it is closed, or the process dies. Unless $TMPDIR says otherwise
// it lies in /var/tmp, since /tmp is often memory.
func Scratch() (*os.File, error) {
	const pattern = "ssdsim-pages-"
	folder := os.Getenv("TMPDIR")
	if folder == "" {
		folder = "/var/tmp"
	}
	file, err := os.CreateTemp(folder, pattern)
	if err != nil {
		file, err = os.CreateTemp("", pattern)
	}
	if err != nil {
		return nil, err
	}
	if err := os.Remove(file.Name()); err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return file, nil
}
