package main

import (
	"bytes"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/output/report"
)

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
