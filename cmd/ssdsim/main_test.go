package main

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/internal/base/samples"
)

func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"ssdsim": main})
}

func TestScripts(t *testing.T) { runScripts(t, "testdata") }

func runScripts(t *testing.T, dir string) {
	t.Helper()
	testscript.Run(t, testscript.Params{
		Dir:                 dir,
		RequireExplicitExec: true,
		Cmds:                map[string]func(*testscript.TestScript, bool, []string){"status": statusCommand, "json": jsonCommand},
		Setup: func(env *testscript.Env) error {
			dir, err := filepath.Abs("../../testdata/version1")
			env.Setenv("VERSION1", dir)
			return err
		},
	})
}

// statusCommand is "status N PROGRAM ARG...": the program must fail with exit status N.
func statusCommand(ts *testscript.TestScript, _ bool, args []string) {
	err := ts.Exec(args[1], args[2:]...)
	if exit := new(exec.ExitError); !errors.As(err, &exit) || strconv.Itoa(exit.ExitCode()) != args[0] {
		ts.Fatalf("got %v, want exit status %s", err, args[0])
	}
}

// jsonCommand is "json PATH[=VALUE]...": the last output must be JSON with each dotted path.
func jsonCommand(ts *testscript.TestScript, _ bool, args []string) {
	var root any
	decoder := json.NewDecoder(strings.NewReader(ts.ReadFile("stdout")))
	decoder.UseNumber()
	ts.Check(decoder.Decode(&root))
	for _, arg := range args {
		keys, want, hasValue := strings.Cut(arg, "=")
		node := root
		for key := range strings.SplitSeq(keys, ".") {
			node = child(node, key)
		}
		if node == nil || hasValue && fmt.Sprint(node) != want {
			ts.Fatalf("%s is %v, want %s", keys, node, cmp.Or(want, "a value"))
		}
	}
}

func child(node any, key string) any {
	switch n := node.(type) {
	case map[string]any:
		return n[key]
	case []any:
		if i, err := strconv.Atoi(key); err == nil && i < len(n) {
			return n[i]
		}
	}
	return nil
}

func runJSON(t *testing.T, result any, args ...string) {
	t.Helper()
	cmd, stderr := exec.Command("ssdsim", append([]string{"run", "--json"}, args...)...), new(bytes.Buffer)
	cmd.Stderr = stderr
	out, err := cmd.Output()
	require.NoError(t, err, stderr.String())
	require.NoError(t, json.Unmarshal(out, result))
}

func TestProgramsAddUp(t *testing.T) {
	var result struct{ Flash map[string]any }
	runJSON(t, &result, "--drive", "hermes-d-4g", "--set", "capacity=16MiB", "--rw", "randwrite", "--fsync", "16")
	sum := 0.0
	for _, cause := range []string{"host", "gc", "leveling", "metadata", "padding"} {
		sum += result.Flash[cause+"_programs"].(float64)
	}
	assert.Equal(t, sum, result.Flash["programs"])
	assert.InEpsilon(t, sum*4096/(16<<20), result.Flash["write_amplification"], 1e-9)
	assert.Positive(t, result.Flash["gc_programs"])
}

func TestRealTracesVerify(t *testing.T) {
	for file, want := range map[string][]any{
		"msr-hm0.csv":          {508.0, 492.0, 6108672.0, 3580928.0},
		"umass-financial1.spc": {183.0, 766.0, 302592.0, 2268160.0},
		"tpcc-small.trace":     {4381.0, 2618.0, 36315136.0, 23403520.0},
	} {
		for _, name := range []string{"hermes-d-32g", "p120-8g"} {
			t.Run(file+"/"+name, func(t *testing.T) {
				t.Parallel()
				var r struct{ Host, Verify map[string]any }
				runJSON(t, &r, "--drive", name, "--set", "capacity=256MiB", "--verify", "--trace", samples.Path(t, "traces/"+file))
				assert.Equal(t, want, []any{r.Host["reads"], r.Host["writes"], r.Host["bytes_read"], r.Host["bytes_written"]})
				assert.EqualValues(t, 0, r.Host["errors"])
				assert.EqualValues(t, 0, r.Verify["mismatches"])
				assert.Equal(t, want[2].(float64)/512, r.Verify["sectors"])
			})
		}
	}
}
