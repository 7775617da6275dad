package nbd

import (
	"context"
	"errors"
	"io"
	"net"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/media"
)

const (
	testSize   = MaxPayload + 1<<20
	badOffset  = 1 << 20 // every request here fails
	slowOffset = 2 << 20 // a request here lasts until the server stops
)

var patient = timeouts{time.Minute, time.Minute}

// rig is a server of plain memory.
type rig struct {
	*testing.T
	path string
	stop func()
	slow chan struct{} // closed when a request reaches slowOffset
	seen []Request     // without their data; to be read after stop
}

func newRig(t *testing.T, p timeouts) *rig {
	dir, err := os.MkdirTemp("", "nbd") // the test's own may be too long for a socket
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, os.RemoveAll(dir)) })
	g, disk := &rig{T: t, path: filepath.Join(dir, "s"), slow: make(chan struct{})}, make([]byte, testSize)
	l, err := net.Listen("unix", g.path)
	require.NoError(t, err)
	ctx, cancel := context.WithCancel(context.Background())
	do := func(r *Request) error {
		g.seen = append(g.seen, Request{Op: r.Op, FUA: r.FUA, Offset: r.Offset, Length: r.Length})
		switch part := disk[r.Offset:][:r.Length]; {
		case r.Offset == badOffset:
			return errors.New("bad sector")
		case r.Offset == slowOffset:
			close(g.slow)
			<-ctx.Done()
			time.Sleep(10 * time.Millisecond)
		case r.Op == media.Read:
			copy(r.Data, part)
		default:
			clear(part[copy(part, r.Data):])
		}
		return nil
	}
	done := make(chan struct{})
	go func() {
		defer close(done)
		assert.NoError(t, serve(ctx, l, Export{Size: testSize, Name: "disk", Trim: true, Do: do}, p))
	}()
	g.stop = func() { cancel(); <-done }
	t.Cleanup(g.stop)
	return g
}

// client speaks the protocol as well or as badly as a test likes.
type client struct {
	*testing.T
	net.Conn
}

func (g *rig) dial() client {
	conn, err := net.Dial("unix", g.path)
	require.NoError(g, err)
	require.NoError(g, conn.SetDeadline(time.Now().Add(20*time.Second)))
	g.Cleanup(func() { _ = conn.Close() })
	return client{g.T, conn}
}

func (g *rig) greet(flags uint32) client {
	c := g.dial()
	require.Equal(g, "NBDMAGICIHAVEOPT\x00\x03", string(c.take(18)))
	c.send(wire.AppendUint32(nil, flags))
	return c
}

// attach returns a client that the server has begun to serve.
func (g *rig) attach() client {
	c := g.greet(fixedNewstyle | noZeroes)
	require.Equal(g, []uint32{repInfo, repInfo, repAck}, c.ask(optGo, "\x00\x00\x00\x00\x00\x00"))
	require.Equal(g, errInvalid, c.call(header{command: 99}, nil))
	return c
}

func (c client) send(b []byte) {
	_, err := c.Write(b)
	require.NoError(c, err)
}

func (c client) take(n uint32) []byte {
	b := make([]byte, n)
	_, err := io.ReadFull(c, b)
	require.NoError(c, err)
	return b
}

func option(kind uint32, data string) []byte {
	return append(wire.AppendUint32(wire.AppendUint32([]byte("IHAVEOPT"), kind), uint32(len(data))), data...)
}

// ask returns the kinds of the replies to an option.
func (c client) ask(kind uint32, data string) (replies []uint32) {
	for c.send(option(kind, data)); ; {
		h := c.take(20)
		c.take(wire.Uint32(h[16:]))
		reply := wire.Uint32(h[12:])
		if replies = append(replies, reply); reply != repInfo && reply != repServer {
			return replies
		}
	}
}

func (h header) bytes() []byte {
	b := wire.AppendUint16(wire.AppendUint16(wire.AppendUint32(nil, magicRequest), h.flags), h.command)
	return wire.AppendUint32(wire.AppendUint64(wire.AppendUint64(b, h.cookie), h.offset), h.length)
}

// call makes a request, and leaves the data of a read to be taken.
func (c client) call(h header, payload []byte) errno {
	h.cookie = h.offset + 77
	c.send(append(h.bytes(), payload...))
	reply := c.take(replyBytes)
	require.EqualValues(c, magicReply, wire.Uint32(reply))
	require.Equal(c, h.cookie, wire.Uint64(reply[8:]))
	return errno(wire.Uint32(reply[4:]))
}

func (c client) read(offset uint64, length uint32) []byte {
	require.Equal(c, success, c.call(header{command: cmdRead, offset: offset, length: length}, nil))
	return c.take(length)
}

func (c client) isDropped() {
	_, err := io.Copy(io.Discard, c)
	assert.NotErrorIs(c, err, os.ErrDeadlineExceeded)
}
