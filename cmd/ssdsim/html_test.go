package main

import (
	"encoding/csv"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const (
	hostileDrive = `=1+1</text></svg><img src=/x>`
	hostileFile  = `=2+2 <img src=y>&'.csv`
)

// resultFolder holds a tiny drive and a trace, both with hostile names.
type resultFolder struct {
	*testing.T
	dir string
}

func newResultFolder(t *testing.T) resultFolder {
	f := resultFolder{t, t.TempDir()}
	profile := f.output("drives", "show", "hermes-d-4g")
	name := regexp.MustCompile(`(?m)^name *=.*`).FindString(profile)
	require.NotEmpty(t, name)
	profile = strings.Replace(profile, name, "name = "+strconv.Quote(hostileDrive), 1)
	require.NoError(t, os.WriteFile(filepath.Join(f.dir, "d.toml"), []byte(profile), 0o666))
	require.NoError(t, os.WriteFile(filepath.Join(f.dir, hostileFile), []byte("1000,h,0,Write,0,4096,9\n2000,h,0,Read,0,4096,9\n"), 0o666))
	return f
}

func (f resultFolder) command(args ...string) *exec.Cmd {
	cmd := exec.Command("ssdsim", args...)
	cmd.Dir = f.dir
	return cmd
}

func (f resultFolder) output(args ...string) string {
	f.Helper()
	var stderr strings.Builder
	cmd := f.command(args...)
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	require.NoError(f, err, "%v: %s", args, &stderr)
	return string(out)
}

func onTinyDrive(verb string, args ...string) []string {
	return append([]string{verb, "--drive", "d.toml", "--set", "capacity=4MiB"}, args...)
}

func TestCSVHasRawValuesAndNoFormulas(t *testing.T) {
	f := newResultFolder(t)
	rows, err := csv.NewReader(strings.NewReader(f.output(onTinyDrive("compare", "--drive", "djsa-210", "--trace", hostileFile, "--csv")...))).ReadAll()
	require.NoError(t, err)
	require.Len(t, rows, 3)
	cell := func(row int, key string) string {
		require.Contains(t, rows[0], key)
		return rows[row][slices.Index(rows[0], key)]
	}
	assert.Equal(t, "'"+hostileDrive, cell(1, "drive"))
	assert.Contains(t, cell(1, "workload"), hostileFile)
	assert.Equal(t, "4096", cell(2, "host.bytes_written"))
	assert.Empty(t, cell(1, "disk.seeks"))
	assert.Empty(t, cell(2, "flash.programs"))
	for _, text := range slices.Concat(rows...) {
		assert.NotRegexp(t, `^\s*[=+@]`, text)
	}
}

func TestAPageDoesNotChangeTheResult(t *testing.T) {
	f, args := newResultFolder(t), onTinyDrive("run", "--rw", "randrw", "--json")
	assert.Equal(t, f.output(args...), f.output(append(args, "--html", "p.html")...))
}

func TestThePageIsCheckedFirstAndNothingIsHarmed(t *testing.T) {
	f := newResultFolder(t)
	for path, want := range map[string]string{
		"absent/p.html": "--html: open", ".": "--html: open", "--json": "needs a file name", "d.toml": "would overwrite", "p.html": "absent.csv",
	} {
		cmd := f.command(onTinyDrive("run", "--trace", "absent.csv", "--html", path)...)
		out, _ := cmd.CombinedOutput()
		assert.Equal(t, exitUsage, cmd.ProcessState.ExitCode(), path)
		assert.Contains(t, string(out), want)
	}
	assert.NoFileExists(t, filepath.Join(f.dir, "p.html"))
}
