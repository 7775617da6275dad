package crashtest

import (
	"context"
	"os"

	"github.com/ssdsim/ssdsim/internal/base/crashstate"
)

// remains is what a cut or a shutdown leaves: a drive without power, or a directory. It never changes: each command gets a copy.
type remains interface {
	name() string
	// check runs the check, and fills in the outcome. An error is no verdict on the remains.
	check(ctx context.Context, t *Test, o *outcome) error
	record(ctx context.Context, t *Test, s session) (*recording, error)
	// save keeps the remains in a failure's folder.
	save(folder string) error
}

// session is a command to record: the workload, or a check with the recovery that it does.
type session struct {
	isWorkload bool
	// run must give the command stdout, if its lines are to count.
	run func(ctx context.Context, env *environment, stdout *os.File) error
}

// recording is all that one session did.
type recording struct {
	uncut  remains // after an orderly shutdown
	output []byte  // complete lines

	operations   int
	bytesWritten int64
	warnings     []string
	idleBecause  string // if the session changed nothing: what it did instead, and should have done

	// It has one of these two.
	states *stateSpace
	replay *replay
}

func (rec *recording) close() {
	if rec.replay != nil {
		rec.replay.close()
	}
}

// stateSpace is a run whose states can be listed.
type stateSpace struct {
	*crashstate.History
	fingerprint  func(crashstate.State) uint64
	build        func(crashstate.State) remains
	explainFault func(crashstate.State) (kind, text string) // nil if there can be none
	syncName     string                                     // "flush" or "sync"
	isUnderFiles bool                                       // the operations are a file system's, and not the program's own
}
