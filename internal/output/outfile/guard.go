// Package outfile keeps a command's output files from destroying anything: a drive image, one of the
// command's inputs, another of its outputs, or a file that another ssdsim is using.
//
// Files are compared by identity and never by name, so links and other spellings make no difference.
package outfile

import (
	"fmt"
	"io/fs"
	"os"
	"slices"

	"github.com/ssdsim/ssdsim/internal/base/filelock"
	"github.com/ssdsim/ssdsim/internal/device/image"
)

// Output is a file that a command will write.
type Output struct {
	Flag       string // what names it on the command line, as "--html"
	Path       string
	NeedsForce bool // an existing file is refused, with a pointer to --force
	IsImage    bool // so it may replace an image that is not in use
}

// Input is a file that a command reads. It need not exist.
type Input struct {
	Role string // as "the trace"
	Path string // or Stdin
	Hold bool   // it is read while the command runs, so other processes must not replace it either
}

// Stdin is the path of standard input.
const Stdin = "-"

// Guard holds a command's files from before its work until after its last write.
type Guard struct {
	claims []*claim
	held   []*os.File
}

// Claim checks and locks the outputs, and changes none that exists. Even if it fails, Release must follow.
//
// It calls for the inputs once every output exists, as an empty file if need be. A new file may
// itself become an input, as when it is named like one more CPU's part of a trace.
func (g *Guard) Claim(outputs []Output, listInputs func() []Input) error {
	for _, output := range outputs {
		c, err := open(output)
		if err != nil {
			return fmt.Errorf("%s: %w", output.Flag, err)
		}
		g.claims = append(g.claims, c)
	}
	inputs := listInputs()
	for i, c := range g.claims {
		if err := c.check(g.claims[:i], inputs); err != nil {
			return err
		}
	}
	for _, input := range inputs {
		if input.Hold {
			g.hold(input.Path)
		}
	}
	return nil
}

// check returns the reason why the file must not be written, the most telling one first.
func (c *claim) check(earlier []*claim, inputs []Input) error {
	if c.file == nil {
		return c.checkForce()
	}
	for _, other := range earlier {
		if os.SameFile(c.info, other.info) {
			return fmt.Errorf("%s and %s name the same file, %s", other.Flag, c.Flag, c.Path)
		}
	}
	if c.isOpenAs(os.Stdout) || c.isOpenAs(os.Stderr) {
		return c.refuse("is where the command prints")
	}
	for _, input := range inputs {
		if c.is(input.Path) {
			return c.refuse("is " + input.Role)
		}
	}
	isImage, err := image.Is(c.file)
	if err != nil {
		return fmt.Errorf("%s: %w", c.Flag, err)
	}
	if isImage && !c.IsImage {
		return c.refuse("is a drive image")
	}
	if c.inUse {
		return c.refuse("is " + filelock.ErrInUse.Error())
	}
	return c.checkForce()
}

func (c *claim) checkForce() error {
	if c.NeedsForce && c.existed {
		return fmt.Errorf("%s: %w; --force replaces it", c.Path, fs.ErrExist)
	}
	return nil
}

func (c *claim) refuse(reason string) error {
	return fmt.Errorf("%s would overwrite %s, which %s", c.Flag, c.Path, reason)
}

// hold does what it can. A missing input is for its reader to report, and a log may be read while it is recorded.
func (g *Guard) hold(path string) {
	info, err := os.Stat(path)
	if path == Stdin || err != nil || !info.Mode().IsRegular() {
		return
	}
	file, err := os.Open(path)
	if err != nil {
		return
	}
	_ = filelock.Shared(file)
	g.held = append(g.held, file)
}

// HandOver releases one output, just before it is opened by a writer that takes its own lock.
func (g *Guard) HandOver(path string) {
	i := slices.IndexFunc(g.claims, func(c *claim) bool { return c.Path == path })
	if i >= 0 {
		g.claims[i].release()
		g.claims = slices.Delete(g.claims, i, i+1)
	}
}

// Release unlocks every file, and removes those that Claim made and nothing has written to.
func (g *Guard) Release() {
	for _, c := range slices.Backward(g.claims) { // so that a file's maker is the last to have it open
		c.release()
	}
	for _, file := range g.held {
		_ = file.Close() // it was never read
	}
	*g = Guard{}
}
