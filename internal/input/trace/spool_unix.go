//go:build !windows

package trace

import (
	"errors"
	"os"
)

// createSelfDeleting returns a temporary file that cannot outlive the process, even one that is killed.
func createSelfDeleting() (*os.File, error) {
	file, err := os.CreateTemp("", "ssdsim-trace-")
	if err != nil {
		return nil, err
	}
	if err := os.Remove(file.Name()); err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return file, nil
}
