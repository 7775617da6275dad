package main

import (
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/internal/device/image"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/output/report"
)

// powerOn returns the chosen drive as it is, holding data and ready for commands. If it is writable, the caller
// must close it, and its data stays out of memory even without an image.
func (d *driveFlags) powerOn(cmd *cobra.Command, writable bool) (*drive.Drive, error) {
	job := run.Job{Precondition: run.Empty}
	if err := d.fill(cmd, &job, writable); err != nil {
		return nil, err
	}
	on, _, err := job.Prepare(cmd.Context(), drive.Options{Payload: true, Interruptible: true})
	if err != nil && job.Image != nil {
		err = errors.Join(err, job.Image.Close())
	}
	if err == nil && writable && job.Image == nil {
		if err := on.Spill(); err != nil {
			warn(fmt.Sprintf("the drive's data stays in memory, since there is no temporary file: %v", err))
		}
	}
	return on, err
}

func noteMigration(path string) {
	fmt.Fprintf(os.Stderr, "ssdsim: converting %s to image format %d\n", report.PlainLines(path), image.Version)
}

func warn(text string) { fmt.Fprintln(os.Stderr, "ssdsim: warning:", report.PlainLines(text)) }
