package serve

import (
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"time"
)

// maxPath is the longest path of a socket that every system takes.
const maxPath = 103

// ClaimSocket makes way for a new Unix socket, and returns the path to listen on: an absolute one if that fits.
// It removes a socket that nothing listens on, as a killed server leaves, and never anything else.
func ClaimSocket(path string) (string, error) {
	if absolute, err := filepath.Abs(path); err == nil && len(absolute) <= maxPath {
		path = absolute
	} else if strings.HasPrefix(path, "@") {
		path = "./" + path // or Linux would make an abstract socket, which is open to every user
	}
	if len(path) > maxPath {
		return "", fmt.Errorf("%s: the path of a socket can have %d bytes at most", path, maxPath)
	}
	switch info, err := os.Lstat(path); {
	case errors.Is(err, fs.ErrNotExist):
		return path, nil
	case err != nil:
		return "", err
	case info.Mode().Type() != fs.ModeSocket:
		return "", fmt.Errorf("%s exists and is not a socket", path)
	}
	conn, err := net.DialTimeout("unix", path, time.Second)
	switch {
	case err == nil:
		return "", errors.Join(fmt.Errorf("%s is in use by a running server", path), conn.Close())
	case !errors.Is(err, syscall.ECONNREFUSED):
		return "", fmt.Errorf("%s may be in use: %w", path, err)
	}
	return path, os.Remove(path)
}
