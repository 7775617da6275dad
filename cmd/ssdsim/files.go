package main

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/internal/experiment/crashtest"
	"github.com/ssdsim/ssdsim/internal/experiment/sweep"
	"github.com/ssdsim/ssdsim/internal/input/trace"
	"github.com/ssdsim/ssdsim/internal/input/workload"
	"github.com/ssdsim/ssdsim/internal/output/outfile"
)

// fileGuard tells the guard which files a command line reads and writes.
type fileGuard struct {
	outfile.Guard
	createsImage bool // the command's argument is an image to write, not an input
}

// guardFiles makes the command's RunE run only if its outputs destroy nothing, and holds them while it does.
func guardFiles(cmd *cobra.Command) *fileGuard {
	g := new(fileGuard)
	work := cmd.RunE
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		defer g.Release()
		listInputs := func() []outfile.Input { return g.inputs(cmd, args) }
		if err := g.Claim(g.outputs(cmd, args), listInputs); err != nil {
			return err
		}
		return work(cmd, args)
	}
	return g
}

func (g *fileGuard) outputs(cmd *cobra.Command, args []string) []outfile.Output {
	forced := flagText(cmd, "force") == "true"
	outputs := []outfile.Output{
		{Flag: "--out", Path: flagText(cmd, "out")},
		{Flag: "--record", Path: flagText(cmd, "record"), NeedsForce: !forced},
		{Flag: "--html", Path: flagText(cmd, "html")},
		{Flag: "--junit", Path: flagText(cmd, "junit")},
		{Flag: "--latency-log", Path: flagText(cmd, "latency-log")},
	}
	kind := flagText(cmd, "pprof")
	if profileModes[kind] != nil {
		outputs = append(outputs, outfile.Output{Flag: "--pprof", Path: kind + ".pprof"})
	}
	if g.createsImage {
		outputs = append(outputs, outfile.Output{Flag: "image create", Path: args[0], NeedsForce: !forced, IsImage: true})
	}
	return slices.DeleteFunc(outputs, func(o outfile.Output) bool { return o.Path == "" })
}

// flagText returns a flag's value, or "" if the command has no such flag.
func flagText(cmd *cobra.Command, name string) string {
	flag := cmd.Flags().Lookup(name)
	if flag == nil {
		return ""
	}
	return flag.Value.String()
}

func (g *fileGuard) inputs(cmd *cobra.Command, args []string) []outfile.Input {
	var inputs []outfile.Input
	cmd.Flags().Visit(func(flag *pflag.Flag) {
		values := []string{flag.Value.String()}
		if list, ok := flag.Value.(pflag.SliceValue); ok {
			values = list.GetSlice()
		}
		for _, value := range values {
			inputs = append(inputs, inputsOfFlag(flag.Name, value)...)
		}
	})
	if g.createsImage {
		return inputs
	}
	for _, arg := range args {
		inputs = append(inputs, readFirst("an input of the command", trace.Files(arg)...)...)
	}
	return inputs
}

// inputsOfFlag returns the files that one value of a flag makes the command read.
func inputsOfFlag(name, value string) []outfile.Input {
	switch name {
	case "image":
		return readFirst("the drive's image", value) // it has a lock of its own
	case "trace":
		return readThroughout("the trace", trace.Files(value)...)
	case "smart":
		return readFirst("the SMART report", value)
	case "drive":
		if !slices.Contains(profile.Names(), strings.ToLower(value)) {
			return readThroughout("the drive's profile", value)
		}
	case "workload":
		if !workload.IsBuiltIn(value) {
			return readThroughout("the job file", value)
		}
	case "run", "setup", "check", "mkfs", "fsck":
		return readFirst("named in --"+name, shellWords(value)...)
	case "replay":
		return readFirst("part of the failure to replay", crashtest.KeptFiles(value)...)
	case "vary":
		return inputsOfAxis(value)
	}
	return nil
}

func inputsOfAxis(text string) (inputs []outfile.Input) {
	axis, err := sweep.ParseAxis(strings.TrimLeft(text, "-"))
	if err != nil {
		return nil // the sweep says what is wrong
	}
	for _, value := range axis.Values {
		inputs = append(inputs, inputsOfFlag(axis.Name, value)...)
	}
	return inputs
}

func readFirst(role string, paths ...string) (inputs []outfile.Input) {
	for _, path := range paths {
		inputs = append(inputs, outfile.Input{Role: role, Path: path})
	}
	return inputs
}

func readThroughout(role string, paths ...string) (inputs []outfile.Input) {
	for _, path := range paths {
		inputs = append(inputs, outfile.Input{Role: role, Path: path, Hold: true})
	}
	return inputs
}

// shellWords splits a command well enough to find the scripts that it names.
func shellWords(command string) []string {
	words := strings.FieldsFunc(command, func(r rune) bool { return strings.ContainsRune(" \t\n;&|<>()'\"", r) })
	return append(words, strings.Trim(command, `'"`)) // a script's name may have blanks
}
