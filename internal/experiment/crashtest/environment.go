package crashtest

import (
	"errors"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"

	"github.com/ssdsim/ssdsim/internal/bridge/mount"
)

// The variables through which a command learns of its target.
const (
	envNBD        = "SSDSIM_NBD"
	envDir        = "SSDSIM_DIR"
	envImage      = "SSDSIM_IMAGE"
	envUnreadable = "SSDSIM_UNREADABLE"
	envOutput     = "SSDSIM_OUTPUT"
)

// mountPoint is the name of $SSDSIM_DIR in an environment's folder.
const mountPoint = "mnt"

// environment is what one command runs in: a private folder, and the variables that lead to its target.
type environment struct {
	dir       string
	variables []string
	start     func(*exec.Cmd) error

	mounted *mount.FS  // may be nil
	cut     *deadDrive // the drive before any repair or mount; nil unless the command is a check on one
}

func (env *environment) path(name string) string { return filepath.Join(env.dir, name) }

func (env *environment) set(name, value string) {
	env.variables = append(env.variables, name+"="+value)
}

// withEnvironment makes a private folder for as long as use runs.
func (t *Test) withEnvironment(use func(*environment) error) error {
	dir, err := os.MkdirTemp(t.scratch, "")
	if err != nil {
		return err
	}
	err = use(&environment{dir: dir, start: (*exec.Cmd).Start})
	return errors.Join(err, removeAll(dir))
}

// removeAll also removes the directories that a program has made read-only.
func removeAll(dir string) error {
	if err := os.RemoveAll(dir); !errors.Is(err, fs.ErrPermission) {
		return err
	}
	_ = filepath.WalkDir(dir, func(path string, entry fs.DirEntry, _ error) error {
		if entry != nil && entry.IsDir() {
			_ = os.Chmod(path, 0o700) // the second removal says what is still wrong
		}
		return nil
	})
	return os.RemoveAll(dir)
}
