package crashtest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/internal/device/posix"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/input/units"
)

// The files of a failure's folder.
const (
	keptImage  = "drive.img"
	keptDir    = "dir" // in place of the image, under --fs posix
	keptOutput = "output.txt"
	keptLog    = "check.log"
)

// keep gives each example a folder of its own. It replaces nothing.
func (t *Test) keep(r *Result) (err error) {
	parent := t.Keep
	if parent == "" && r.Failed() {
		if parent, err = os.MkdirTemp(".", "ssdsim-failures-"); err != nil {
			return fmt.Errorf("keeping %d failures: %w; --keep names another folder", r.Violations, err)
		}
	}
	for i := range r.Examples {
		v := &r.Examples[i]
		if err := v.save(parent); err != nil {
			return fmt.Errorf("keeping a failure: %w", err)
		}
		v.Command = t.replayCommand(v.Folder)
	}
	return nil
}

func (v *Violation) save(parent string) error {
	name := fmt.Sprint("cut-", v.Cut)
	v.Folder = filepath.Join(parent, name)
	err := os.Mkdir(v.Folder, 0o777)
	if errors.Is(err, fs.ErrExist) {
		v.Folder, err = os.MkdirTemp(parent, name+"-")
	}
	if err != nil {
		return err
	}
	return errors.Join(
		v.outcome.remains.save(v.Folder),
		os.WriteFile(filepath.Join(v.Folder, keptOutput), v.outcome.printed, 0o666),
		os.WriteFile(filepath.Join(v.Folder, keptLog), v.outcome.log, 0o666))
}

func (t *Test) replayCommand(folder string) string {
	words := []string{"ssdsim powercut --replay", run.Quote(folder)}
	for _, flag := range [][2]string{{"--fs", t.FS.Type}, {"--mount-options", t.FS.Options}, {"--mkfs", t.FS.Mkfs}, {"--fsck", t.FS.Fsck}} {
		if flag[1] != "" {
			words = append(words, flag[0], run.Quote(flag[1]))
		}
	}
	if t.Plain {
		words = append(words, "--plain")
	}
	if t.Timeout != DefaultTimeout {
		words = append(words, "--timeout", units.Time(t.Timeout))
	}
	return strings.Join(append(words, "--check", run.Quote(t.Check)), " ")
}

// Replay runs the check on a copy of a failure that was kept, and copies what the check says to log.
func (t *Test) Replay(ctx context.Context, folder string, log io.Writer) (result *Result, err error) {
	printed, err := os.ReadFile(filepath.Join(folder, keptOutput))
	if err != nil {
		return nil, fmt.Errorf("--replay needs the folder of one failure: %w", err)
	}
	kept, err := t.openKept(folder)
	if err != nil {
		return nil, err
	}
	if dead, ok := kept.(deadDrive); ok {
		defer func() { err = cmp.Or(dead.drive.Close(), err) }() // a damaged image voids the result
	}
	if err := t.begin(); err != nil {
		return nil, err
	}
	defer t.end(&err)
	o, err := t.runCheck(ctx, kept, printed)
	if err != nil {
		return nil, err
	}
	const where = "as it was kept"
	result = newResult(kept, 0)
	result.Lines = countLines(printed)
	result.count(where, o)
	if result.Failed() {
		v := newViolation(1, where, o)
		v.Folder, v.Command = folder, t.replayCommand(folder)
		result.Examples = append(result.Examples, v)
	}
	_, err = log.Write(o.log)
	return result, err
}

// openKept reads the remains in a failure's folder. The folder says whether it is from --fs posix.
func (t *Test) openKept(folder string) (remains, error) {
	dir, err := filepath.Abs(filepath.Join(folder, keptDir))
	if err != nil {
		return nil, err
	}
	_, err = os.Stat(dir)
	isDir := err == nil
	switch {
	case isDir && t.mounts():
		return nil, fmt.Errorf("%s was kept under --fs posix, and has no drive to mount", folder)
	case isDir || t.IsPosix():
		t.FS.Type = Posix
		tree, err := posix.Load(dir)
		return directory{tree}, err
	}
	d, err := drive.OpenImage(filepath.Join(folder, keptImage), false, nil, drive.Options{})
	return deadDrive{drive: d}, err
}

// KeptFiles returns the paths of what is kept in a failure's folder.
func KeptFiles(folder string) []string {
	return []string{filepath.Join(folder, keptImage), filepath.Join(folder, keptOutput), filepath.Join(folder, keptLog)}
}
