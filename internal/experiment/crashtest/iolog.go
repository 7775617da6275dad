package crashtest

import (
	"context"
	"errors"
	"os"

	"github.com/ssdsim/ssdsim/internal/input/trace"
	"github.com/ssdsim/ssdsim/internal/input/workload"
	"github.com/ssdsim/ssdsim/internal/output/outfile"
)

// LogError is the failure to write the log of a test that was otherwise carried out.
type LogError struct{ error }

func (e LogError) Unwrap() error { return e.error }

// RunLogged is Run, and writes the workload's requests to a file as a fio iolog. It touches the file only
// once there is something to put in it, so that a test which is refused, or whose setup fails, leaves an
// older log as it was. After a later error it removes a file that isNew, which would hinder the next try.
func (t *Test) RunLogged(ctx context.Context, path string, isNew bool) (*Result, error) {
	file := outfile.OpenOnWrite(path)
	recorder := trace.NewRecorder(file)
	recorded := false
	t.Record = func(r workload.Request) {
		recorded = true
		recorder.Record(r)
	}
	result, err := t.Run(ctx)
	if err != nil && !recorded {
		return nil, err
	}
	closeErr := errors.Join(recorder.Close(), file.Close())
	if err == nil && closeErr != nil {
		err = LogError{closeErr}
	}
	if err != nil && isNew {
		err = errors.Join(err, os.Remove(path))
	}
	return result, err
}
