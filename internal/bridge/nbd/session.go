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
	errProtocol     = errors.New("the client broke the protocol")
	errDisconnected = errors.New("the client is done")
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
	if socket, ok := conn.(*net.UnixConn); ok {
		_ = socket.SetWriteBuffer(socketBuffer) // only a matter of speed
	}
	return &session{server: s, conn: conn, in: bufio.NewReaderSize(conn, 8<<10)}
}

func (c *session) disconnect() { _ = c.conn.Close() }

// drainTimeout is how long a server that is stopping gives a client to take its last replies.
const drainTimeout = time.Second

// drain lets the session answer what it has received, and then end.
func (c *session) drain() {
	if conn, ok := c.conn.(interface{ CloseRead() error }); ok {
		_ = conn.CloseRead() // the disconnect follows anyway
	}
	time.AfterFunc(drainTimeout, c.disconnect)
}

// bufferFor returns the space for a reply's header and n bytes of payload.
func (c *session) bufferFor(n uint32) []byte {
	if need := replyBytes + int(n); need > len(c.buffer) {
		c.buffer = make([]byte, min(max(need, 2*len(c.buffer)), replyBytes+MaxPayload))
	}
	return c.buffer[:replyBytes+n]
}
