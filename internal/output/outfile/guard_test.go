package outfile_test

import (
	"os"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim"
	"github.com/ssdsim/ssdsim/internal/device/image"
	"github.com/ssdsim/ssdsim/internal/output/outfile"
)

// claim stands for one process, which holds its files until the test ends.
func claim(t *testing.T, outputs []outfile.Output, inputs ...outfile.Input) (*outfile.Guard, error) {
	t.Helper()
	g := new(outfile.Guard)
	t.Cleanup(g.Release)
	return g, g.Claim(outputs, func() []outfile.Input { return inputs })
}

func page(path string) []outfile.Output { return []outfile.Output{{Flag: "--html", Path: path}} }

func folderWithTrace(t *testing.T) {
	t.Helper()
	t.Chdir(t.TempDir())
	require.NoError(t, os.WriteFile("trace", []byte("precious"), 0o600))
}

func symlink(t *testing.T, target, name string) {
	t.Helper()
	if err := os.Symlink(target, name); err != nil {
		t.Skip(err)
	}
}

func TestAnInputIsFoundThroughLinks(t *testing.T) {
	folderWithTrace(t)
	require.NoError(t, os.Link("trace", "hard"))
	symlink(t, "trace", "soft")
	for _, path := range []string{"./trace", "hard", "soft"} {
		g, err := claim(t, page(path), outfile.Input{Role: "the trace", Path: "trace"})
		assert.EqualError(t, err, "--html would overwrite "+path+", which is the trace")
		g.Release()
	}
	data, err := os.ReadFile("trace")
	require.NoError(t, err)
	assert.Equal(t, "precious", string(data))
}

func TestRedirectedStreamsCount(t *testing.T) {
	folderWithTrace(t)
	for want, stream := range map[string]**os.File{"is the trace": &os.Stdin, "is where the command prints": &os.Stdout} {
		file, err := os.Open("trace")
		require.NoError(t, err)
		original := *stream
		*stream = file
		g, err := claim(t, page("trace"), outfile.Input{Role: "the trace", Path: outfile.Stdin})
		*stream = original
		assert.ErrorContains(t, err, want)
		g.Release()
		require.NoError(t, file.Close())
	}
}

func TestTwoNewOutputsMeetThroughADanglingLink(t *testing.T) {
	folderWithTrace(t)
	symlink(t, "log", "link")
	g, err := claim(t, append(page("link"), outfile.Output{Flag: "--record", Path: "log"}))
	assert.EqualError(t, err, "--html and --record name the same file, log")
	g.Release()
	assert.NoFileExists(t, "log")
	_, err = os.Readlink("link")
	assert.NoError(t, err)
}

func TestAnotherProcessKeepsItsFilesUntilItEnds(t *testing.T) {
	folderWithTrace(t)
	first, err := claim(t, page("page"), outfile.Input{Path: "trace", Hold: true})
	require.NoError(t, err)
	for _, path := range []string{"page", "trace"} {
		second, err := claim(t, page(path))
		assert.EqualError(t, err, "--html would overwrite "+path+", which is in use by another process")
		second.Release()
		assert.FileExists(t, path)
	}
	assert.ErrorContains(t, image.Write("page", image.Label{}, nil), "in use")

	require.NoError(t, os.WriteFile("page", []byte("result"), 0o600))
	first.Release()
	assert.FileExists(t, "page")
	_, err = claim(t, append(page("page"), page("trace")...))
	assert.NoError(t, err)
}

func TestAnOpenImageIsNotReplacedEvenByAnImage(t *testing.T) {
	folderWithTrace(t)
	open, err := ssdsim.CreateImage("disk", "worst-case")
	require.NoError(t, err)
	defer open.Close()
	_, err = claim(t, []outfile.Output{{Flag: "image create", Path: "disk", IsImage: true}})
	assert.ErrorContains(t, err, "in use")
}

func TestOutputsMayShareTheNullDevice(t *testing.T) {
	_, err := claim(t, append(page(os.DevNull), page(os.DevNull)...))
	assert.NoError(t, err)
}
