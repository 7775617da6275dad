package nbd

import (
	"bufio"
	"encoding/binary"
	"errors"
	"net"
	"time"
)

var wire = binary.BigEndian

var (
	errProtocol = errors.New("the client broke the protocol")
	errLeft     = errors.New("the client is done")
)

// socketBuffer lets a reply leave in one system call, while the client is still reading the one before.
const socketBuffer = 4 << 20

// session is one client's connection.
type session struct {
	*server
	conn        net.Conn
	in          *bufio.Reader
	established bool   // guarded by the server's mu
	buffer      []byte // a reply's header, then the largest payload so far
}

func newSession(s *server, conn net.Conn) *session {
	if unix, ok := conn.(*net.UnixConn); ok {
		_ = unix.SetWriteBuffer(socketBuffer) // only a matter of speed
	}
	return &session{server: s, conn: conn, in: bufio.NewReaderSize(conn, 8<<10)}
}

func (c *session) hangUp() { _ = c.conn.Close() }

// parting is how long a server that is stopping gives a client to take its last replies.
const parting = time.Second

// windDown lets the session answer what it has received, and then end.
func (c *session) windDown() {
	if conn, ok := c.conn.(interface{ CloseRead() error }); ok {
		_ = conn.CloseRead() // the hang-up follows anyway
	}
	time.AfterFunc(parting, c.hangUp)
}

// room returns the space for a reply's header and n bytes of payload.
func (c *session) room(n uint32) []byte {
	if need := replyBytes + int(n); need > len(c.buffer) {
		c.buffer = make([]byte, min(max(need, 2*len(c.buffer)), replyBytes+MaxPayload))
	}
	return c.buffer[:replyBytes+n]
}
