//go:build linux

package main

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/internal/base/samples"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
)

// The sh blocks of a page that use ssdsim run in order, as one bash script in an empty folder.
//
//   - A command must succeed, unless its comment has "exit status N".
//   - A block of any language whose first line is a comment with only a file's name is saved as that file.
//   - A block that reads $SSDSIM_DEVICE is a script for ssdsim exec, and runs under it.
//   - testdata/docs.sh makes the other files that a command names, and stands in for tools that CI lacks.
//   - Without the build tag docs, a page stops before its first block that is not quick.

// notRun gives the beginnings of the lines that are left out, with the reason. Their ssdsim flags are still parsed.
var notRun = map[string]string{
	"go ":  "it needs the source tree or the network; .ci/run and .ci/install-check cover it",
	"git ": "it needs the network",
	".ci/": "it needs the source tree",
}

func leftOut(line string) bool {
	for start := range notRun {
		if strings.HasPrefix(strings.TrimSpace(line), start) {
			return true
		}
	}
	return false
}

var (
	fencedBlock  = regexp.MustCompile("(?ms)^ *```(\\w*)\\n(.*?)^ *```$")
	fileHeading  = regexp.MustCompile(`^(?:#|//) ([\w-]+\.\w+)\n`)
	statedStatus = regexp.MustCompile(`#.*exit status (\d+)`)
	fileName     = regexp.MustCompile(`^(vmlinuz|\w[\w.-]*\.\w+)$`)
	quickCommand = regexp.MustCompile(`^ssdsim (--version|drives|image|identify|smart|trace|compare$|(run|compare|powercut|sweep run) .*(capacity=\d\d?MiB|--image))`)
	otherSsdsim  = strings.NewReplacer("go run ./cmd/ssdsim", "ssdsim", " ./ssdsim ", " ssdsim ", "\n./ssdsim ", "\nssdsim ")
)

// docBlock is a file to save, or else commands.
type docBlock struct {
	file, text string
	line       int
	shell      bool
}

func docBlocks(page string) (blocks []docBlock) {
	page = otherSsdsim.Replace(page)
	for _, at := range fencedBlock.FindAllStringSubmatchIndex(page, -1) {
		b := docBlock{text: page[at[4]:at[5]], line: strings.Count(page[:at[4]], "\n") + 1, shell: slices.Contains([]string{"sh", "bash"}, page[at[2]:at[3]])}
		if heading := fileHeading.FindStringSubmatch(b.text); heading != nil {
			b.file = heading[1]
		}
		if b.file != "" || b.shell && len(ssdsimCalls(b.text)) > 0 {
			blocks = append(blocks, b)
		}
	}
	return blocks
}

// quick reports whether a block uses only ssdsim, and that on no drive or a tiny one.
func (b docBlock) quick() bool {
	return b.file != "" || !slices.ContainsFunc(shellCommands(b.text), func(words []string) bool {
		line := strings.Join(words, " ")
		return !leftOut(line) && (!quickCommand.MatchString(line) || strings.Contains(line, " --run "))
	})
}

// script returns the block as bash, with the calls to testdata/docs.sh that it needs.
func (b docBlock) script(page string) string {
	if b.file != "" {
		return fmt.Sprintf("printf %%s %s >%s; chmod +x %[2]s\n", run.Quote(b.text), b.file)
	}
	var script strings.Builder
	fmt.Fprintf(&script, "echo \"== the block at line %d, after $SECONDS s\"\n", b.line)
	if strings.Contains(b.text, "$SSDSIM_DEVICE") && !strings.Contains(b.text, "ssdsim exec") {
		return script.String() + "under_exec " + run.Quote(b.text) + "\n"
	}
	for _, words := range shellCommands(b.text) {
		if i := slices.Index(words, "--"); i > 0 && i+1 < len(words) && words[0] == "ssdsim" {
			fmt.Fprintf(&script, "need %s\n", words[i+1]) // the tool of exec or vm
		}
		if words[0] == "ssdsim" {
			for _, word := range words {
				made := regexp.MustCompile(`(create|>|--record|--out|--html) *` + regexp.QuoteMeta(word))
				if fileName.MatchString(word) && !made.MatchString(page) {
					fmt.Fprintf(&script, "supply %s\n", word)
				}
			}
		}
	}
	for line := range strings.Lines(strings.ReplaceAll(b.text, "\\\n", " ")) {
		code, _, _ := strings.Cut(line, " #")
		if leftOut(line) {
			line = ":\n"
		} else if status := statedStatus.FindStringSubmatch(line); status != nil {
			line = fmt.Sprintf("status=0; { %s} || status=$?; test $status = %s\n", line, status[1])
		} else if strings.HasSuffix(strings.TrimSpace(code), " &") {
			line = fmt.Sprintf("in_background %s\n", run.Quote(strings.TrimSuffix(strings.TrimSpace(code), "&")))
		}
		script.WriteString(line)
	}
	return script.String()
}

// runDocScript returns what the script printed. What it left running ends with it.
func runDocScript(t *testing.T, script string) (string, error) {
	t.Helper()
	if _, err := exec.LookPath("bash"); err != nil {
		samples.Missing(t, err.Error())
	}
	source, err := filepath.Abs("../..")
	require.NoError(t, err)
	dir, err := os.MkdirTemp("", "docs") // short, for the sake of sockets
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, os.RemoveAll(dir)) })
	ctx, cancel := context.WithTimeout(t.Context(), 5*time.Minute)
	defer cancel()
	cmd := exec.CommandContext(ctx, "bash", "-c", ". \"$SOURCE/cmd/ssdsim/testdata/docs.sh\"\n"+strings.ReplaceAll(script, "/tmp/", dir+"/"))
	cmd.Dir, cmd.SysProcAttr, cmd.WaitDelay = dir, &syscall.SysProcAttr{Setpgid: true}, 10*time.Second
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGTERM) }
	cmd.Env = append(os.Environ(), "SOURCE="+source, "HOME="+dir, "XDG_CACHE_HOME="+dir)
	out, err := cmd.CombinedOutput()
	if _, lack, ok := strings.Cut(string(out), "docs.sh lacks: "); ok && err != nil {
		reason, _, _ := strings.Cut(lack, "\n")
		samples.Missing(t, reason)
	}
	return string(out), err
}

func TestDocs(t *testing.T) {
	pages, err := filepath.Glob("../../docs/*.md")
	require.NoError(t, err)
	require.NotEmpty(t, pages)
	for _, path := range append(pages, "../../README.md") {
		t.Run(filepath.Base(path), func(t *testing.T) {
			t.Parallel()
			page, err := os.ReadFile(path)
			require.NoError(t, err)
			script, running := "", true
			for _, b := range docBlocks(string(page)) {
				for _, args := range ssdsimCalls(b.text) {
					if _, err := parseCall(args); err != nil && b.shell {
						t.Errorf("the block at line %d: ssdsim %s: %v", b.line, strings.Join(args, " "), err)
					}
				}
				if running = running && (allDocs || b.quick()); running {
					script += b.script(string(page))
				}
			}
			if script != "" && !t.Failed() {
				out, err := runDocScript(t, script)
				assert.NoError(t, err, "%s", out)
			}
		})
	}
}

func TestAWrongDocFails(t *testing.T) {
	for text, passes := range map[string]bool{
		"ssdsim trace info any.csv.gz":               true,
		"ssdsim drives show none # exit status 2":    true,
		"ssdsim drives show none # exit status 1":    false,
		"ssdsim drives # exit status 2":              false,
		"ssdsim drives show none | cat\nssdsim help": false,
		"ssdsim serve &":                             false,
	} {
		blocks := docBlocks("```sh\n" + text + "\n```\n")
		require.Len(t, blocks, 1)
		out, err := runDocScript(t, blocks[0].script(text))
		assert.Equal(t, passes, err == nil, "%s\n%s", text, out)
	}
}
