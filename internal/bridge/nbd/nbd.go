// Package nbd is a Network Block Device server: the fixed newstyle handshake and simple replies, with no
// TLS and no authentication.
//
// A client can hold up only itself. A request is read whole before it is carried out, the export does not
// wait for its reply to be sent, and both have a deadline.
package nbd

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/url"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/ssdsim/ssdsim/media"
)

const (
	// MaxPayload is the most bytes that a read or a write carries. A trim or a write of zeros may be longer.
	MaxPayload = 32 << 20
	// MaxConnections bounds the clients, and so the memory: the requests of each hold MaxPayload at most.
	MaxConnections = 32
	// MaxDepth is the most requests of one client that an export has at a time.
	MaxDepth = 32
)

// ErrNoSpace is an error of an export that the client gets as ENOSPC.
var ErrNoSpace = errors.New("no space")

// Export is the device that a server offers, under its name and as the default.
type Export struct {
	Size              int64
	Name, Description string
	Trim, Rotational  bool
	ReadOnly          bool // a write or a trim for which Do fails then gets EPERM
	// Do is called for one request at a time, over all connections. An error from it becomes EIO.
	Do func(r *Request) error
	// Start, if set, takes the place of Do. It is given each request as it arrives, from its connection's goroutine,
	// and must see to it that the request is finished.
	Start func(r *Request)
	// IsShallow, if set beside Start, reports whether a request that has no company on its connection may go to Do instead.
	// That spares it two changes of thread, which take longer than a small request does.
	IsShallow func() bool
}

// Request covers whole sectors inside the export: at least one, or none if it is a flush.
// It and its data are valid only until Do returns, or it is finished.
type Request struct {
	Op             media.Op
	FUA            bool
	Offset, Length int64
	Data           []byte // a read must fill it; a write without it is of zeros

	header  header
	buffer  *[]byte // the reply's header, then any payload
	outcome errno
	session *session
}

// Finish ends a request that Start was given, with what Do would have returned. It never waits.
func (r *Request) Finish(err error) {
	r.outcome = r.session.errnoOf(r, err)
	r.session.finished <- r
}

// timeouts are how long a client may take. Between requests it may stay idle for ever.
type timeouts struct {
	handshake time.Duration // for all of it
	transfer  time.Duration // to send the rest of a request that it has begun, or to take a reply
}

type server struct {
	Export
	timeouts
	doMu    sync.Mutex // held around Do
	running sync.WaitGroup

	mu       sync.Mutex
	sessions []*session // oldest first
}

// Serve answers clients until ctx is done, which is no error, or the listener fails. The requests under way
// then get their replies, and those behind them ESHUTDOWN. Serve returns after closing l and every connection,
// and once the export has no request left.
func Serve(ctx context.Context, l net.Listener, e Export) error {
	return serve(ctx, l, e, timeouts{handshake: 10 * time.Second, transfer: 30 * time.Second})
}

func serve(ctx context.Context, l net.Listener, e Export, p timeouts) error {
	s := &server{Export: e, timeouts: p}
	defer s.running.Wait()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel() // runs before the wait, so that the connections end when the listener fails too
	s.running.Go(func() {
		<-ctx.Done()
		_ = l.Close() // it may be closed already
	})
	for {
		conn, err := l.Accept()
		var temporary interface{ Temporary() bool }
		switch {
		case err == nil:
			s.start(ctx, conn)
		case ctx.Err() != nil:
			return nil
		case errors.As(err, &temporary) && temporary.Temporary(): // as when descriptors run out
			time.Sleep(50 * time.Millisecond)
		default:
			return fmt.Errorf("accepting NBD clients: %w", err)
		}
	}
}

func (s *server) start(ctx context.Context, conn net.Conn) {
	c := newSession(s, conn)
	admitted := s.admit(c)
	if !admitted {
		c.disconnect()
		return
	}
	s.running.Go(func() {
		defer c.disconnect()
		defer s.remove(c)
		defer context.AfterFunc(ctx, c.drain)()
		if err := c.handshake(); err != nil {
			return
		}
		// A newer client may have taken its place just as the handshake ended.
		stillAdmitted := s.establish(c)
		if stillAdmitted {
			_ = c.transmit(ctx) // whatever ended it concerns this client alone
		}
	})
}

// admit finds room for a client. At MaxConnections the oldest unfinished handshake gives way, so that
// connections which say nothing cannot lock others out.
func (s *server) admit(c *session) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.sessions) == MaxConnections {
		i := slices.IndexFunc(s.sessions, func(c *session) bool { return !c.established })
		if i < 0 {
			return false
		}
		s.sessions[i].disconnect()
		s.sessions = slices.Delete(s.sessions, i, i+1)
	}
	s.sessions = append(s.sessions, c)
	return true
}

// establish secures a client's place, and reports whether it still had one.
func (s *server) establish(c *session) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	c.established = true
	return slices.Contains(s.sessions, c)
}

func (s *server) remove(c *session) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.sessions = slices.DeleteFunc(s.sessions, func(other *session) bool { return other == c })
}

// URI returns the address of the default export, as libnbd, QEMU and fio take it.
func URI(l net.Listener) string {
	addr := l.Addr()
	if addr.Network() != "unix" {
		return (&url.URL{Scheme: "nbd", Host: addr.String()}).String()
	}
	// Clients do not read a plus as a space, and slashes are clearer left alone.
	return "nbd+unix:///?socket=" + strings.NewReplacer("+", "%20", "%2F", "/").Replace(url.QueryEscape(addr.String()))
}
