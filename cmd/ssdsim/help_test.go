package main

import (
	"fmt"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/internal/device/profile"
)

var (
	// A token is a comment, a redirection, a separator or a word.
	shellToken  = regexp.MustCompile(`#.*|\d?[<>]+&?[ \t]*[^\s|;&()]*|[|;&()\n]|(?:'[^']*'|"(?:\\.|[^"\\])*"|\\.|[^\s|;&()<>'"\\])+`)
	shellQuotes = regexp.MustCompile(`'([^']*)'|"([^"]*)"|\\(.)`)
	shellLeadIn = regexp.MustCompile(`^(\w+=.*|sudo|time|do|then|if|!)$`)
)

// shellCommands splits shell text into the words of its simple commands, each beginning with its program.
func shellCommands(text string) (commands [][]string) {
	var words []string
	for _, token := range shellToken.FindAllString(strings.ReplaceAll(text, "\\\n", " ")+"\n", -1) {
		switch {
		case strings.IndexAny(token, "|;&()\n") == 0:
			if len(words) > 0 {
				commands, words = append(commands, words), nil
			}
		case token[0] == '#' || strings.IndexAny(strings.TrimLeft(token, "012"), "<>") == 0:
		case len(words) > 0 || !shellLeadIn.MatchString(token):
			words = append(words, shellQuotes.ReplaceAllString(token, "$1$2$3"))
		}
	}
	return commands
}

// ssdsimCalls returns the arguments of each use of ssdsim in shell text.
func ssdsimCalls(text string) (calls [][]string) {
	for _, words := range shellCommands(text) {
		if words[0] == "ssdsim" {
			calls = append(calls, words[1:])
		}
	}
	return calls
}

// parseCall checks a command line as far as can be done without running it. A shell variable passes for any value.
func parseCall(args []string) (*cobra.Command, error) {
	cmd, args, err := rootCommand().Find(args)
	if err != nil {
		return nil, err
	}
	cmd.InitDefaultHelpFlag()
	err = cmd.Flags().ParseAll(args, func(flag *pflag.Flag, value string) error {
		key, _, _ := strings.Cut(value, "=")
		switch {
		case strings.Contains(value, "$"):
			return nil
		case flag.Name == "set" && !slices.Contains(profile.Keys(), key),
			flag.Name == "vary" && cmd.Flags().Lookup(key) == nil,
			flag.Name == "drive" && !strings.HasSuffix(value, ".toml") && !slices.Contains(profile.Names(), strings.ToLower(value)):
			return fmt.Errorf("--%s %s is unknown", flag.Name, key)
		}
		return cmd.Flags().Set(flag.Name, value)
	})
	if err != nil || cmd.Flags().Changed("help") {
		return cmd, err
	}
	return cmd, cmd.ValidateArgs(cmd.Flags().Args())
}

func TestEveryCommandHasAnExampleThatParses(t *testing.T) {
	eachCommand(rootCommand(), func(cmd *cobra.Command) {
		path, shown := cmd.CommandPath(), false
		for _, args := range ssdsimCalls(cmd.Example) {
			used, err := parseCall(args)
			if assert.NoError(t, err, "%s: %v", path, args) {
				shown = shown || strings.HasPrefix(used.CommandPath(), path)
			}
		}
		assert.True(t, shown, "%s has no example of itself", path)
	})
}

func TestParsingFindsMistakes(t *testing.T) {
	for _, line := range []string{
		"ssdsim rum", "ssdsim run --sped 2", "ssdsim run --bs big", "ssdsim run --drive p120-3g", "ssdsim sweep run ...",
		"x | sudo ssdsim run \\\n --set ftl.gcc=fifo > out", "ssdsim sweep run --vary block=4k", "a=$(ssdsim drives show)",
	} {
		calls := ssdsimCalls(line)
		require.Len(t, calls, 1, line)
		_, err := parseCall(calls[0])
		assert.Error(t, err, line)
	}
}

func TestCompletion(t *testing.T) {
	for typed, want := range map[string]string{
		"run --drive p120-1":                "p120-16g :0",
		"compare --drive djsa-20":           "djsa-205 :0",
		"drives show hermes-d-1":            "hermes-d-16g hermes-d-128g :0",
		"run --drive ./m":                   ":0",
		"run --set ftl.wear":                "ftl.wear_leveling= ftl.wear_gap= :6",
		"run --set ftl.wear_leveling=":      "ftl.wear_leveling=dynamic ftl.wear_leveling=none ftl.wear_leveling=static :4",
		"drives show x --set=ftl.gc=g":      "ftl.gc=greedy :4",
		"run --set cache.read=":             "cache.read=true cache.read=false :4",
		"run --set capacity=":               ":4",
		"run --set smart.attributes=":       ":4",
		"run --set nonsense=":               ":4",
		"run --set nand.cell=mlc,":          ":4",
		"sweep run --set nand.cell=mlc,":    "nand.cell=mlc,pslc nand.cell=mlc,qlc nand.cell=mlc,slc nand.cell=mlc,tlc :4",
		"sweep endure --vary st":            "static-share= storage-temperature= :6",
		"sweep run --vary se":               ":6",
		"sweep run --vary workload=video,d": "workload=video,database :4",
		"sweep run --vary verify=":          "verify=true verify=false :4",
		"endure --workload j":               "jesd219 :0",
		"image create x --precondition ":    "none fill steady :4",
		"validate --pprof ":                 "cpu mem :4",
		"trace info --time-unit ":           "ns us ms s :4",
		"powercut --cuts ":                  "all :4",
		"control reset ":                    "soft hard :4",
	} {
		out, err := exec.Command("ssdsim", strings.Split("__complete "+typed, " ")...).Output()
		require.NoError(t, err, typed)
		assert.Equal(t, strings.Fields(want), strings.Fields(string(out)), typed)
	}
}
