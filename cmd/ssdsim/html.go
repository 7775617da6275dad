package main

import (
	"bytes"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/ssdsim/ssdsim/internal/report"
	"github.com/ssdsim/ssdsim/internal/run"
)

// checkPage finds out, before any long work, whether the page can be written. It leaves the path as it was.
func checkPage(cmd *cobra.Command, args []string, path string) error {
	if path == "" || path[0] == '-' {
		return fmt.Errorf("--html needs a file name, not %q", path)
	}
	old, err := os.Stat(path)
	exists := err == nil
	if exists && !old.Mode().IsRegular() && !old.IsDir() {
		return nil // opening and closing a pipe would end it
	}
	for _, name := range otherArguments(cmd, args) {
		if input, err := os.Stat(name); err == nil && exists && os.SameFile(old, input) && !old.IsDir() {
			return fmt.Errorf("--html would overwrite %s, which the command also uses", name)
		}
	}
	_, absent := os.Lstat(path)
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE, 0o666)
	if err == nil {
		err = f.Close()
	}
	if err == nil && absent != nil {
		err = os.Remove(path)
	}
	if err != nil {
		return fmt.Errorf("--html: %w", err)
	}
	return nil
}

func otherArguments(cmd *cobra.Command, args []string) []string {
	values := append([]string(nil), args...)
	cmd.Flags().Visit(func(f *pflag.Flag) {
		if list, ok := f.Value.(pflag.SliceValue); ok {
			values = append(values, list.GetSlice()...)
		} else if f.Name != "html" {
			values = append(values, f.Value.String())
		}
	})
	return values
}

func writePage(cmd *cobra.Command, path string, r *report.Report) error {
	words := []string{"ssdsim"}
	for _, arg := range os.Args[1:] {
		words = append(words, run.Quote(arg))
	}
	origin := report.Origin{Command: strings.Join(words, " "), Seed: r.Seed, Version: programVersion()}
	if seed := cmd.Flags().Lookup("seed"); seed != nil && origin.Seed == "" {
		origin.Seed = seed.Value.String()
	}
	var page bytes.Buffer
	err := r.WriteHTML(&page, origin)
	if err == nil {
		err = os.WriteFile(path, page.Bytes(), 0o666)
	}
	if err != nil {
		return fmt.Errorf("--html: %w", err)
	}
	return nil
}
