package sgio

import (
	"context"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"

	"github.com/ssdsim/ssdsim/internal/bridge/control"
	"github.com/ssdsim/ssdsim/internal/bridge/sat"
	"github.com/ssdsim/ssdsim/internal/device/drive"
)

// SessionOptions says how a tool's drive is watched and disturbed.
type SessionOptions struct {
	Log        func(sat.Event) // if set, is given each command
	BusLog     io.Writer       // if set, is given the registers or FISes
	LinkErrors float64         // the share of data transfers that fail their CRC
}

// Session is a drive that is ready for a tool, with the control socket that the tool may use.
type Session struct {
	device  Device
	control *control.Server
}

// NewSession takes a drive that is powered on. The caller must close the session before the drive.
func NewSession(d *drive.Drive, o SessionOptions) (*Session, error) {
	device := Device{Translator: &sat.Translator{Drive: d, Log: o.Log}, Lock: new(sync.Mutex)}
	attachToLink := func() { // each power-on makes a new link
		if o.BusLog != nil {
			d.LogBus(o.BusLog)
		}
		d.InjectLinkErrors(0, o.LinkErrors)
	}
	attachToLink()
	server, err := control.Listen("", control.Target{Drive: d, Lock: device.Lock, Latency: device.Translator.Latency, PoweredOn: attachToLink})
	if err != nil {
		return nil, err
	}
	return &Session{device: device, control: server}, nil
}

// Run runs a tool on this process's standard streams, with the drive's handle in place of each {} of its arguments.
func (s *Session) Run(ctx context.Context, args []string) (status int, err error) {
	handle := filepath.Join(filepath.Dir(s.control.Path()), "drive")
	tool := exec.Command(args[0])
	for _, arg := range args[1:] {
		tool.Args = append(tool.Args, strings.ReplaceAll(arg, "{}", handle))
	}
	tool.Env = append(os.Environ(), Variable+"="+handle, control.Variable+"="+s.control.Path())
	tool.Stdin = os.Stdin
	tool.Stdout, tool.Stderr = os.Stdout, os.Stderr
	return s.device.Run(ctx, tool, handle)
}

// Close removes everything temporary.
func (s *Session) Close() error { return s.control.Close() }
