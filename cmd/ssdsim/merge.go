package main

import (
	"github.com/spf13/cobra"

	"github.com/ssdsim/ssdsim/internal/experiment/sweep"
	"github.com/ssdsim/ssdsim/internal/output/report"
)

func mergeCommand() *cobra.Command {
	var out outputFlags
	cmd := &cobra.Command{
		Use:     "merge FILE...",
		Short:   "Join the shards of a sweep",
		Long:    "Join the shards of a sweep, and print what the whole sweep would have.\nEach FILE is what one shard kept with --out, or printed with --json.",
		Example: "  ssdsim merge study.*-of-8.jsonl --csv",
		Args:    cobra.MinimumNArgs(1),
		RunE: func(_ *cobra.Command, paths []string) error {
			result, err := sweep.Merge(paths)
			if err != nil {
				return err
			}
			return out.conclude(result, report.Sweep(result), errPointFailed)
		},
	}
	out.register(cmd)
	return cmd
}
