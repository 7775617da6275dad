package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/output/outfile"
)

// latencyLogFlag is --latency-log, and the file that it names.
type latencyLogFlag struct {
	path string
	file io.WriteCloser
}

func (l *latencyLogFlag) register(cmd *cobra.Command) {
	parse := func(text string) (string, error) {
		if text == "" || strings.HasPrefix(text, "-") {
			return "", errors.New("it needs a file name")
		}
		return text, nil
	}
	show := func(path string) string { return path }
	cmd.Flags().Var(parsed[string]{&l.path, "file", parse, show}, "latency-log", "write each request's time to this file, as CSV")
}

// open returns nil if there is no log. A run that is refused leaves an old log as it was.
func (l *latencyLogFlag) open() io.Writer {
	if l.path != "" {
		l.file = outfile.OpenOnWrite(l.path)
	}
	return l.file
}

// close reports a log that is not whole. The result is nil if the run did not end.
func (l *latencyLogFlag) close(result *run.Result) error {
	if l.file == nil {
		return nil
	}
	err := l.file.Close()
	if result != nil {
		err = cmp.Or(result.LogErr, err)
	}
	if err != nil {
		return failure{fmt.Errorf("--latency-log: %w", err)}
	}
	return nil
}
