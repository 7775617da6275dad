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
	established bool // guarded by the server's mu

	room     *room
	finished chan *Request // whose replies are due
}

func newSession(s *server, conn net.Conn) *session {
	if socket, ok := conn.(*net.UnixConn); ok {
		_ = socket.SetWriteBuffer(socketBuffer) // only a matter of speed
	}
	return &session{server: s, conn: conn, in: bufio.NewReaderSize(conn, 8<<10), room: newRoom(), finished: make(chan *Request, MaxDepth)}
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
