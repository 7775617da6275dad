package posix_test

import (
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/internal/base/crashstate"
	"github.com/ssdsim/ssdsim/internal/device/posix"
)

// atomicSize is tiny, so that a state can be written out.
const atomicSize = 2

// shell plays commands such as "write a 0 xy" on a file system.
type shell struct {
	*testing.T
	files *posix.FS
}

func (s shell) inode(name string) posix.Inode {
	if name == "." {
		return posix.Root
	}
	return s.files.Lookup(s.slot(name))
}

func (s shell) slot(name string) (posix.Inode, string) {
	return s.inode(path.Dir(name)), path.Base(name)
}

func (s shell) do(command string) (err error) {
	words := append(strings.Fields(command), "", "", "")
	dir, name := s.slot(words[1])
	var number int64
	_, _ = fmt.Sscan(words[2], &number) // not every command has one
	switch words[0] {
	case "create":
		_, err = s.files.Create(dir, name, 0o644, "")
	case "mkdir":
		_, err = s.files.Create(dir, name, fs.ModeDir|0o755, "")
	case "remove":
		err = s.files.Remove(dir, name)
	case "rename", "exchange", "link":
		err = s.twoNames(words[0], words[1], words[2])
	case "write", "syncwrite":
		var w posix.Written
		if w, err = s.files.Write(s.inode(words[1]), []byte(words[3]), number); words[0] == "syncwrite" {
			s.files.SyncWrites(s.inode(words[1]), []posix.Written{w})
		}
	case "truncate":
		s.files.Truncate(s.inode(words[1]), number)
	case "punch":
		s.files.Punch(s.inode(words[1]), 0, number)
	case "chmod":
		s.files.Chmod(s.inode(words[1]), 0o755)
	case "fsync", "fdatasync":
		s.files.Sync(s.inode(words[1]), words[0] == "fdatasync")
	case "sync":
		s.files.SyncAll()
	}
	return err
}

func (s shell) twoNames(call, from, to string) error {
	dir, name := s.slot(from)
	newDir, newName := s.slot(to)
	switch call {
	case "link":
		return s.files.Link(s.inode(from), newDir, newName)
	case "exchange":
		return s.files.Exchange(dir, name, newDir, newName)
	}
	return s.files.Rename(dir, name, newDir, newName)
}

// show writes a tree out, and lists that as "d/ d/a=xy". A zero byte is "_", and an executable has a "*".
func show(t *testing.T, tree *posix.Tree) string {
	dir := filepath.Join(t.TempDir(), "state")
	require.NoError(t, tree.Store(dir))
	var names []string
	require.NoError(t, fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		data, _ := os.ReadFile(filepath.Join(dir, name))
		info, _ := entry.Info()
		switch {
		case name == ".":
		case entry.IsDir():
			names = append(names, name+"/")
		case info.Mode()&0o100 != 0:
			names = append(names, name+"*")
		default:
			names = append(names, name+"="+strings.ReplaceAll(string(data), "\x00", "_"))
		}
		return err
	}))
	return strings.Join(names, " ")
}

// statesAtTheEnd plays commands on a directory in which a holds "old!", and lists what a cut after the last may leave.
func statesAtTheEnd(t *testing.T, commands string) (states []string) {
	dir := t.TempDir()
	require.NoError(t, os.WriteFile(filepath.Join(dir, "a"), []byte("old!"), 0o644))
	start, err := posix.Load(dir)
	require.NoError(t, err)
	s := shell{t, posix.NewFS(start, atomicSize, func() int { return 0 })}
	for command := range strings.SplitSeq(commands, ";") {
		require.NoError(t, s.do(command), command)
	}
	run := s.files.Finish(nil)
	h := &run.History
	sequence := h.NewSequence([]crashstate.Cut{h.End()}, crashstate.Limit{States: 1000}, 1,
		func(state crashstate.State) uint64 { return run.Build(state).Fingerprint() })
	for {
		state, _, ok := sequence.Next(t.Context())
		if !ok {
			require.Equal(t, crashstate.Everything, sequence.Coverage())
			return states
		}
		states = append(states, show(t, run.Build(state)))
	}
}

// Each case is a rule of docs/posix-model.md, with its states worked out by hand.
func TestTheModelsRules(t *testing.T) {
	for _, c := range []struct{ rule, commands, states string }{
		{"a write tears", "write a 0 NEW?", "a=old! | a=NEd! | a=olW? | a=NEW?"},
		{"writes persist in any order", "write a 0 X; write a 1 Y", "a=old! | a=Xld! | a=oYd! | a=XYd!"},
		{"an append may leave only its length", "write a 4 xyz", "a=old! | a=old!___ | a=old!xy | a=old!xy_ | a=old!__z | a=old!xyz"},
		{"a truncate is apart from the next write", "truncate a 0; write a 0 N", "a=old! | a= | a=_ | a=N | a=Nld!"},
		{"a hole tears", "punch a 4", "a=old! | a=__d! | a=ol__ | a=____"},
		{"a file's sync covers its data and not its name", "create b; write b 0 x; fsync b", "a=old! | a=old! b=x"},
		{"a directory's sync covers names and not data", "create b; write b 0 x; fsync .", "a=old! b= | a=old! b=_ | a=old! b=x"},
		{"a directory's sync does not cover its own name", "mkdir d; create d/b; fsync d", "a=old! | a=old! d/ d/b="},
		{"one file's sync does not cover another", "create b; fsync .; write a 0 X; fsync b", "a=old! b= | a=Xld! b="},
		{"fdatasync leaves out the mode", "chmod a; fdatasync a", "a=old! | a*"},
		{"fsync covers the mode", "chmod a; fsync a", "a*"},
		{"O_SYNC covers only its own write", "write a 0 X; syncwrite a 2 Y", "a=olY! | a=XlY!"},
		{"O_SYNC covers the size", "truncate a 0; syncwrite a 0 Y", "a=Y"},
		{"sync covers everything", "mkdir d; create d/b; write d/b 0 x; remove a; sync", "d/ d/b=x"},
		{"a rename is atomic", "create b; write b 0 x; fsync b; rename b a", "a=old! | a=old! b=x | a=x"},
		{"either directory's sync covers a rename", "mkdir d; fsync .; rename a d/b; fsync d", "d/ d/b=old!"},
		{"a rename into a lost directory keeps the old name", "mkdir d; rename a d/b", "a=old! | a=old! d/ | d/ d/b=old!"},
		{"an exchange is atomic", "create b; fsync .; exchange a b", "a=old! b= | a= b=old!"},
		{"different names persist in any order", "link a b; remove a", "a=old! | a=old! b=old! | b=old! | "},
		{"one name changes in order", "rename a b; create a", "a=old! | b=old! | a= b=old!"},
		{"a directory goes only once it is empty", "mkdir d; rename a d/b; sync; rename d/b c; remove d", "d/ d/b=old! | c=old! d/ | c=old!"},
		{"two names share their data", "link a b; fsync .; write b 0 X", "a=old! b=old! | a=Xld! b=Xld!"},
	} {
		want := strings.Split(c.states, " | ")
		got := statesAtTheEnd(t, c.commands)
		slices.Sort(want)
		slices.Sort(got)
		assert.Equal(t, want, got, c.rule)
	}
}

func TestATreeSurvivesStoringAndLoading(t *testing.T) {
	dir := t.TempDir()
	in := func(name string) string { return filepath.Join(dir, name) }
	require.NoError(t, os.Mkdir(in("d"), 0o750))
	require.NoError(t, os.WriteFile(in("d/big"), append(make([]byte, 3<<20), "end"...), 0o400))
	require.NoError(t, os.Link(in("d/big"), in("second")))
	require.NoError(t, os.WriteFile(in("sparse"), []byte("start"), 0o600))
	require.NoError(t, os.Truncate(in("sparse"), 1<<40))
	require.NoError(t, os.Symlink("d/big", in("relative")))
	require.NoError(t, os.Symlink(in("d/big"), in("absolute")))
	tree, err := posix.Load(dir)
	require.NoError(t, err)

	copied := filepath.Join(t.TempDir(), "copy")
	require.NoError(t, tree.Store(copied))
	again, err := posix.Load(copied)
	require.NoError(t, err)
	assert.Equal(t, tree.MovedTo(copied).Fingerprint(), again.Fingerprint())
	assert.NotEqual(t, tree.Fingerprint(), again.Fingerprint())
	data, err := os.ReadFile(filepath.Join(copied, "second"))
	require.NoError(t, err)
	assert.Equal(t, "\x00end", string(data[3<<20-1:]))
	target, err := os.Readlink(filepath.Join(copied, "absolute"))
	require.NoError(t, err)
	assert.Equal(t, filepath.Join(copied, "d/big"), target)
}
