package main

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/ssdsim/ssdsim/internal/bridge/control"
	"github.com/ssdsim/ssdsim/internal/bridge/nbd"
	"github.com/ssdsim/ssdsim/internal/bridge/serve"
	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/input/trace"
	"github.com/ssdsim/ssdsim/internal/output/outfile"
	"github.com/ssdsim/ssdsim/internal/output/report"
)

// serveFlags is where a drive is offered, and how it is paced and watched.
type serveFlags struct {
	socket, address string
	port            uint16
	control, record string
	realtime, force bool
	precondition    string
}

func serveCommand() *cobra.Command {
	var (
		choice driveFlags
		flags  serveFlags
		out    outputFlags
	)
	cmd := &cobra.Command{
		Use:   "serve --drive DRIVE --socket PATH",
		Short: "Offer a drive to real software as a network block device",
		Long: `Offer a drive as an NBD export, whose requests become ATA commands. The URI is printed when it is ready.

Ctrl-C or SIGTERM shuts the drive down in good order and prints what the clients cost it.`,
		Example: `  ssdsim serve --drive hermes-d-4g --socket nbd.sock --record work.iolog
  ssdsim serve --image disk.img --port 10809 --realtime --control ctl.sock`,
		Args: cobra.NoArgs,
	}
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if err := flags.checkForce(cmd); err != nil {
			return err
		}
		l, err := flags.listen(cmd)
		if err != nil {
			return err
		}
		defer l.Close()
		d, err := choice.powerOn(cmd, true)
		if err != nil {
			return err
		}
		result, err := flags.serve(cmd.Context(), d, l)
		if closeErr := d.Close(); closeErr != nil {
			err = failure{errors.Join(err, closeErr)}
		}
		if result == nil {
			return err
		}
		if result.Precondition == run.Empty && choice.image != "" {
			result.Precondition = run.AsFound
		}
		return errors.Join(err, out.print(result, report.Run(result)))
	}
	choice.register(cmd)
	out.register(cmd)
	flags.register(cmd)
	return cmd
}

func (f *serveFlags) register(cmd *cobra.Command) {
	set := cmd.Flags()
	set.StringVar(&f.socket, "socket", "", "listen on a Unix socket at this `path`")
	set.Uint16Var(&f.port, "port", 0, "listen on this TCP `port` of 127.0.0.1; 0 takes a free one")
	set.StringVar(&f.address, "listen", "", "listen on this TCP `address:port`, with no authentication")
	set.BoolVar(&f.realtime, "realtime", false, "answer at the drive's own pace, and let it idle between requests")
	set.StringVar(&f.control, "control", "", "make a socket at this `path`, through which ssdsim control switches the power")
	set.StringVar(&f.record, "record", "", "write the requests to this `file`, as a fio iolog")
	set.BoolVar(&f.force, "force", false, "replace the file of --record if it exists")
	registerPrecondition(cmd, &f.precondition, run.Empty)
}

func (f *serveFlags) checkForce(cmd *cobra.Command) error {
	if f.record == "" {
		return refuseWith(cmd, "without --record", "force")
	}
	return nil
}

func (f *serveFlags) listen(cmd *cobra.Command) (net.Listener, error) {
	switch socket, port, address := f.socket != "", cmd.Flags().Changed("port"), f.address != ""; {
	case socket && !port && !address:
		path, err := serve.ClaimSocket(f.socket)
		if err != nil {
			return nil, err
		}
		return net.Listen("unix", path)
	case port && !socket && !address:
		return net.Listen("tcp", "127.0.0.1:"+strconv.Itoa(int(f.port)))
	case address && !socket && !port:
		if host, port, err := net.SplitHostPort(f.address); err != nil || host == "" || port == "" {
			return nil, fmt.Errorf("--listen %q needs both an address and a port, as in 192.0.2.7:10809", f.address)
		}
		l, err := net.Listen("tcp", f.address)
		if err == nil {
			fmt.Fprintf(os.Stderr, "ssdsim: warning: there is no authentication; whoever reaches %s can read and write the drive\n", l.Addr())
		}
		return l, err
	}
	return nil, errors.New("give exactly one of --socket PATH, --port N and --listen ADDRESS:PORT")
}

// serve answers clients until ctx is done. Once it has begun to, there is a result even with an error.
func (f *serveFlags) serve(ctx context.Context, d *drive.Drive, l net.Listener) (result *run.Result, err error) {
	state, err := run.Precondition(ctx, d, f.precondition, nil)
	if err != nil {
		return nil, err
	}
	server := serve.New(ctx, d, f.realtime)
	cleanUp := func(do func() error) {
		if doErr := do(); doErr != nil {
			err = failure{errors.Join(err, doErr)}
		}
	}
	if f.control != "" {
		path, err := serve.ClaimSocket(f.control)
		if err != nil {
			return nil, err
		}
		remote, err := control.Listen(path, server.Target())
		if err != nil {
			return nil, err
		}
		defer cleanUp(remote.Close)
	}
	if f.record != "" {
		log, err := outfile.Open(f.record)
		if err != nil {
			return nil, err
		}
		recorder := trace.NewRecorder(log)
		server.Record = recorder.Record
		defer cleanUp(log.Close)
		defer cleanUp(recorder.Close)
	}
	for _, warning := range d.Restrictions() {
		fmt.Fprintln(os.Stderr, "ssdsim: warning:", warning)
	}
	fmt.Fprintf(os.Stderr, "ssdsim: serving %s at %s\n", report.PlainLines(d.Profile.Name), nbd.URI(l))
	if err = server.Serve(ctx, l); err != nil {
		err = failure{err}
	}
	result = server.Finish()
	result.Precondition = state
	return result, err
}
