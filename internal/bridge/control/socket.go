package control

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strings"
	"sync"
)

// maxPath is the longest path of a socket that every system takes.
const maxPath = 103

// Server answers requests until it is closed.
type Server struct {
	listener   net.Listener
	private    string // the directory to remove, if it made one
	disconnect context.CancelFunc
	running    sync.WaitGroup
}

// Listen serves a target on a new socket. With no path, the socket is in a temporary directory that
// only the user can enter.
func Listen(path string, t Target) (s *Server, err error) {
	s = new(Server)
	if path == "" {
		if s.private, err = privateDirectory(); err != nil {
			return nil, err
		}
		path = filepath.Join(s.private, "control")
	}
	if s.listener, err = net.Listen("unix", path); err != nil {
		return nil, errors.Join(err, os.RemoveAll(s.private))
	}
	var ctx context.Context
	ctx, s.disconnect = context.WithCancel(context.Background())
	s.running.Go(func() {
		for {
			conn, err := s.listener.Accept()
			if err != nil {
				return
			}
			s.running.Go(func() { t.serveConn(ctx, conn) })
		}
	})
	return s, nil
}

func privateDirectory() (string, error) {
	parent, err := filepath.Abs(os.TempDir())
	if err != nil || len(parent+"/ssdsim-4294967295/control") > maxPath {
		parent = "/tmp"
	}
	return os.MkdirTemp(parent, "ssdsim-")
}

func (t *Target) serveConn(ctx context.Context, conn net.Conn) {
	defer conn.Close()
	defer context.AfterFunc(ctx, func() { _ = conn.Close() })()
	for lines := bufio.NewScanner(conn); lines.Scan(); {
		answer := t.answer(lines.Text())
		if _, err := fmt.Fprintln(conn, answer); err != nil {
			return
		}
	}
}

// Path returns where the socket is.
func (s *Server) Path() string { return s.listener.Addr().String() }

// Close hangs up, waits for any verb under way, and removes what Listen made. The caller must not hold the lock.
func (s *Server) Close() error {
	err := s.listener.Close()
	s.disconnect()
	s.running.Wait()
	return errors.Join(err, os.RemoveAll(s.private))
}

// Send makes one request, and returns its value if it has one.
func Send(ctx context.Context, path, request string) (string, error) {
	if _, err := parse(request); err != nil {
		return "", err
	}
	conn, err := new(net.Dialer).DialContext(ctx, "unix", path)
	if err != nil {
		return "", fmt.Errorf("no drive is listening: %w", err)
	}
	defer conn.Close()
	defer context.AfterFunc(ctx, func() { _ = conn.Close() })()
	lines := bufio.NewScanner(conn)
	_, err = fmt.Fprintln(conn, strings.Join(strings.Fields(request), " "))
	answered := err == nil && lines.Scan()
	if !answered {
		return "", errors.Join(fmt.Errorf("%w: %s gave no answer", ErrFailed, path), ctx.Err())
	}
	switch kind, rest, _ := strings.Cut(lines.Text(), " "); kind {
	case "ok":
		return rest, nil
	case "bad":
		return "", errors.New(rest)
	case "failed":
		return "", fmt.Errorf("%w: %s", ErrFailed, rest)
	}
	return "", fmt.Errorf("%s is not a control socket", path)
}
