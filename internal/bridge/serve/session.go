package serve

import (
	"context"
	"errors"
	"net"

	"github.com/ssdsim/ssdsim/internal/bridge/control"
	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/input/trace"
	"github.com/ssdsim/ssdsim/internal/output/outfile"
)

// Session is the whole time for which a drive is offered, with what is attached to it meanwhile.
type Session struct {
	Precondition string
	Realtime     bool
	Control      string // the path of a control socket to make, if any
	Record       string // the file to log the requests in, if any
	Sync         bool   // a flush waits for the host's disk; the drive's image must have been opened to survive its crashes
	ReadOnly     bool
	Warn         func(error) // as in Server
	Ready        func()      // called just before the first client is accepted
}

// ListenUnix listens on a new Unix socket, in place of any that a killed server has left.
func ListenUnix(path string) (net.Listener, error) {
	path, err := ClaimSocket(path)
	if err != nil {
		return nil, err
	}
	return net.Listen("unix", path)
}

// Run answers clients until ctx is done. Once it has begun to, there is a result even with an error.
func (s *Session) Run(ctx context.Context, d *drive.Drive, l net.Listener) (result *run.Result, err error) {
	state, err := run.Precondition(ctx, d, s.Precondition, nil)
	if err != nil {
		return nil, err
	}
	d.SyncsFlushes = s.Sync
	server := New(ctx, d, s.Realtime)
	server.Warn = s.Warn
	if s.ReadOnly {
		server.RefuseWrites()
	}
	release := func(closeIt func() error) { err = errors.Join(err, closeIt()) }
	if s.Control != "" {
		remote, err := server.listenForControl(s.Control)
		if err != nil {
			return nil, err
		}
		defer release(remote.Close)
	}
	if s.Record != "" {
		file, err := outfile.Open(s.Record)
		if err != nil {
			return nil, err
		}
		recorder := trace.NewRecorder(file)
		server.Record = recorder.Record
		defer release(file.Close)
		defer release(recorder.Close) // first, since it writes the end of the log
	}
	s.Ready()
	err = server.Serve(ctx, l)
	result = server.Finish()
	result.Precondition = state
	return result, err
}

func (s *Server) listenForControl(path string) (*control.Server, error) {
	path, err := ClaimSocket(path)
	if err != nil {
		return nil, err
	}
	return control.Listen(path, s.Target())
}
