package main

import (
	"cmp"
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/bench/result"
	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/internal/experiment/compare"
	"github.com/ssdsim/ssdsim/internal/experiment/crashtest"
	"github.com/ssdsim/ssdsim/internal/experiment/endure"
	"github.com/ssdsim/ssdsim/internal/experiment/powercut"
	"github.com/ssdsim/ssdsim/internal/experiment/probe"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/experiment/sweep"
	"github.com/ssdsim/ssdsim/internal/experiment/validate"
)

const (
	baselinePath = "testdata/baseline.list"
	extendHint   = "go test ./cmd/ssdsim -run TestBaseline -extend"
)

var extend = flag.Bool("extend", false, "add what is new to "+baselinePath)

// results gives the type of each JSON result. Its keys come from the type, since a run shows only some of them.
var results = []struct {
	command, form string
	of            any
	args          string // that make it quickly; empty if another test does
}{
	{"drives", "", driveList{}, "--json"},
	{"run", "", run.Result{}, tinyDrive + "--rw randrw --io-size 64k --verify"},
	{"compare", "", compare.Result{}, tinyDrive + "--drive djsa-205 --trace t.csv"},
	{"endure", "", endure.Result{}, tinyDrive + tinyLife + " --state-dir="},
	{"endure", "--smart", result.InService{}, ""},
	{"powercut", "", powercut.Result{}, tinyDrive + tinyCampaign},
	{"powercut", "--run", crashtest.Result{}, ""},
	{"validate", "", validate.Result{}, "--drive djsa-205"},
	{"sweep run", "", sweep.Result{}, tinyDrive + "--io-size 64k --out s.jsonl"},
	{"sweep endure", "", sweep.Result{}, tinyDrive + tinyLife},
	{"sweep powercut", "", sweep.Result{}, tinyDrive + tinyCampaign},
	{"merge", "", sweep.Result{}, "s.jsonl"},
	{"trace info", "", oneTrace{}, "t.csv"},
	{"trace info", "FILE...", traceList{}, "t.csv ./t.csv"},
	{"image info", "", run.ImageInfo{}, "d.img"},
	{"image check", "", run.ImageInfo{}, "d.img"},
	{"identify", "", probe.Identity{}, "--image d.img"},
	{"smart", "", probe.Health{}, "--image d.img"},
	{"serve", "", run.Result{}, ""},
}

const (
	tinyDrive    = "--drive hermes-d-4g --set capacity=4MiB "
	tinyLife     = "--set nand.rated_cycles=3 --rw write --bs 64k --first-limit"
	tinyCampaign = "--cuts 2 --io-size 256k --precondition none"
)

// surface lists everything that a script can rely on, one entry to a line.
func surface(root *cobra.Command) (entries []string) {
	add := func(format string, args ...any) { entries = append(entries, fmt.Sprintf(format, args...)) }
	eachCommand(root, func(cmd *cobra.Command) {
		add("command %s", cmd.CommandPath())
		cmd.Flags().VisitAll(func(f *pflag.Flag) {
			add("flag %s --%s %s", cmd.CommandPath(), f.Name, f.Value.Type())
			if f.Name != "vary" && f.Name != "set" && f.Value.Type() != "bool" {
				for _, choice := range flagChoices(cmd, f.Name) {
					add("value --%s %s", f.Name, choice)
				}
			}
		})
	})
	for _, key := range profile.Keys() {
		add("setting %s", key)
		for _, choice := range settingChoices(key) {
			add("setting %s=%s", key, choice)
		}
	}
	for _, r := range results {
		eachKey(reflect.TypeOf(r.of), "", func(path, kind string) {
			add("json %s %s %s", strings.TrimSpace(r.command+" "+r.form), path, kind)
		})
	}
	slices.Sort(entries)
	return slices.Compact(entries)
}

// eachKey visits the path and the JSON type of every value within a type.
func eachKey(t reflect.Type, path string, visit func(path, kind string)) {
	switch kind := t.Kind(); {
	case t == reflect.TypeFor[json.RawMessage]():
		visit(path, "object") // another command's result
	case kind == reflect.Pointer:
		eachKey(t.Elem(), path, visit)
	case kind == reflect.Slice || kind == reflect.Array:
		eachKey(t.Elem(), path+"[]", visit)
	case kind == reflect.Map:
		eachKey(t.Elem(), path+".*", visit)
	case kind == reflect.Struct:
		for field := range t.Fields() {
			name, _, _ := strings.Cut(field.Tag.Get("json"), ",")
			if field.Anonymous && name == "" {
				eachKey(field.Type, path, visit)
			} else if field.IsExported() && name != "-" {
				eachKey(field.Type, path+"."+cmp.Or(name, field.Name), visit)
			}
		}
	case kind == reflect.Bool || kind == reflect.String:
		visit(path, kind.String())
	case kind == reflect.Float32 || kind == reflect.Float64:
		visit(path, "number")
	default:
		visit(path, "integer")
	}
}

// without returns the entries of a that b lacks.
func without(a, b []string) []string {
	return slices.DeleteFunc(slices.Clone(a), func(entry string) bool { return slices.Contains(b, entry) })
}

func TestBaseline(t *testing.T) {
	text, err := os.ReadFile(baselinePath)
	require.NoError(t, err)
	promised := strings.FieldsFunc(string(text), func(r rune) bool { return r == '\n' || r == '\r' })
	present := surface(rootCommand())
	for _, entry := range without(promised, present) {
		t.Errorf("scripts rely on this, and it is gone or has changed: %s", entry)
	}
	if added := without(present, promised); *extend {
		all := slices.Sorted(slices.Values(append(added, promised...)))
		require.NoError(t, os.WriteFile(baselinePath, []byte(strings.Join(all, "\n")+"\n"), 0o666))
	} else if len(added) > 0 {
		t.Logf("%d entries are new; to promise them too: %s", len(added), extendHint)
	}
}

func TestALossFromTheBaselineIsNoticed(t *testing.T) {
	root := rootCommand()
	promised := surface(root)
	show, _, err := root.Find([]string{"drives", "show"})
	require.NoError(t, err)
	show.ResetFlags()
	show.Flags().Int("set", 0, "")
	show.Flags().Int("new", 0, "")
	help, _, err := root.Find([]string{"help"})
	require.NoError(t, err)
	root.RemoveCommand(help)
	assert.Equal(t, []string{"command ssdsim help", "flag ssdsim drives show --set stringArray"}, without(promised, surface(root)))
}

func TestEveryResultHasItsTypeAndASchema(t *testing.T) {
	f := resultFolder{t, t.TempDir()}
	require.NoError(t, os.WriteFile(f.dir+"/t.csv", []byte("1000,h,0,Write,0,4096,9\n"), 0o666))
	f.output(strings.Fields("image create d.img " + tinyDrive)...)
	listed := map[string]bool{}
	for _, r := range results {
		listed["ssdsim "+r.command] = true
		keys := map[string]string{}
		eachKey(reflect.TypeOf(r.of), "", func(path, kind string) { keys[path] = kind })
		assert.Equal(t, "integer", keys[".schema"], r.command)
		for path := range keys {
			assert.Regexp(t, `^[a-z0-9_.*\[\]]+$`, path, r.command)
		}
		if r.args == "" {
			continue
		}
		printed := f.output(strings.Fields(r.command + " --json " + r.args)...)
		result := reflect.New(reflect.TypeOf(r.of)).Interface()
		require.NoError(t, json.Unmarshal([]byte(printed), result), r.command)
		again, err := json.Marshal(result)
		require.NoError(t, err)
		assert.JSONEq(t, printed, string(again), "%s prints another type", r.command)
		assert.Contains(t, printed, "\n  \"schema\": 1,", r.command)
		assert.NotContains(t, printed, `"schema": 0`, r.command)
	}
	eachCommand(rootCommand(), func(cmd *cobra.Command) {
		assert.Equal(t, cmd.Flags().Lookup("json") != nil, listed[cmd.CommandPath()], "%s has --json just if results lists it", cmd.CommandPath())
	})
}
