package main

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"os"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/ssdsim/ssdsim/internal/bridge/nbd"
	"github.com/ssdsim/ssdsim/internal/bridge/serve"
	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/output/report"
)

// serveFlags is where a drive is offered, and how it is paced and watched.
type serveFlags struct {
	serve.Session
	socket, address string
	port            uint16
	force           bool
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
		if err := checkForce(cmd, flags.Record); err != nil {
			return err
		}
		if err := cmp.Or(flags.checkImage(cmd, choice.image), run.CheckPrecondition(flags.Precondition)); err != nil {
			return err
		}
		l, err := flags.listen(cmd)
		if err != nil {
			return err
		}
		defer l.Close()
		choice.options.SurvivesHostCrashes = flags.Sync
		d, err := choice.powerOn(cmd, !flags.ReadOnly)
		if err != nil {
			return err
		}
		flags.Warn = func(err error) { warn(err.Error()) }
		flags.Ready = func() { announce(d, l) }
		result, err := flags.Run(cmd.Context(), d, l)
		if err != nil && result != nil { // the input was good enough to begin
			err = failure{err}
		}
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
	set.BoolVar(&f.Realtime, "realtime", false, "answer at the drive's own pace, and let it idle between requests")
	set.StringVar(&f.Control, "control", "", "make a socket at this `path`, through which ssdsim control switches the power")
	set.StringVar(&f.Record, "record", "", "write the requests to this `file`, as a fio iolog")
	set.BoolVar(&f.force, "force", false, "replace the file of --record if it exists")
	set.BoolVar(&f.Sync, "sync", false, "make each flush wait for the host's disk, so that the image survives a crash of the host")
	set.BoolVar(&f.ReadOnly, "read-only", false, "refuse writes, and leave the image as it is")
	registerPrecondition(cmd, &f.Precondition, run.Empty)
}

// checkImage refuses the flags that would do nothing to this image, or without one.
func (f *serveFlags) checkImage(cmd *cobra.Command, image string) error {
	switch {
	case image == "":
		return refuseWith(cmd, "without --image", "sync", "read-only")
	case f.ReadOnly:
		return refuseWith(cmd, "with --read-only", "sync", "precondition")
	}
	return nil
}

// checkForce refuses a --force that has no file of --record to replace.
func checkForce(cmd *cobra.Command, record string) error {
	if record == "" {
		return refuseWith(cmd, "without --record", "force")
	}
	return nil
}

func (f *serveFlags) listen(cmd *cobra.Command) (net.Listener, error) {
	socket := f.socket != ""
	port := cmd.Flags().Changed("port")
	address := f.address != ""
	switch {
	case socket && !port && !address:
		return serve.ListenUnix(f.socket)
	case port && !socket && !address:
		return net.Listen("tcp", "127.0.0.1:"+strconv.Itoa(int(f.port)))
	case address && !socket && !port:
		return listenPublicly(f.address)
	}
	return nil, errors.New("give exactly one of --socket PATH, --port N and --listen ADDRESS:PORT")
}

func listenPublicly(address string) (net.Listener, error) {
	if host, port, err := net.SplitHostPort(address); err != nil || host == "" || port == "" {
		return nil, fmt.Errorf("--listen %q needs both an address and a port, as in 192.0.2.7:10809", address)
	}
	l, err := net.Listen("tcp", address)
	if err == nil {
		warn(fmt.Sprintf("there is no authentication; whoever reaches %s can read and write the drive", l.Addr()))
	}
	return l, err
}

// announce tells the user where the drive is, and what it will refuse.
func announce(d *drive.Drive, l net.Listener) {
	for _, warning := range d.Restrictions() {
		warn(warning)
	}
	if lag := d.ImageLag(); lag != nil {
		warn(lag.Error() + "; reads work, and writes will fail")
	}
	fmt.Fprintf(os.Stderr, "ssdsim: serving %s at %s\n", report.PlainLines(d.Profile.Name), nbd.URI(l))
}
