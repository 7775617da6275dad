package nbd

import (
	"bytes"
	"io"
	"math"
	"net"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/media"
)

func ones(n int) []byte { return bytes.Repeat([]byte{1}, n) }

func TestOptions(t *testing.T) {
	g := newRig(t, patient)
	c := g.greet(fixedNewstyle)
	for _, o := range []struct {
		kind uint32
		data string
		want []uint32
	}{
		{optList, "", []uint32{repServer, repAck}},
		{optList, "x", []uint32{repInvalid}},
		{optInfo, "\x00\x00\x00\x04disk\x00\x01\x00\x01", []uint32{repInfo, repInfo, repInfo, repAck}},
		{optGo, "\x00\x00\x00\x04tape\x00\x00", []uint32{repUnknown}},
		{optGo, "", []uint32{repInvalid}},
		{optGo, "\xff\xff\xff\xff\x00\x00", []uint32{repInvalid}},
		{optGo, "\x00\x00\x00\x00\x00\x02\x00\x01", []uint32{repInvalid}},
		{8, "", []uint32{repUnsupported}},
	} {
		assert.Equal(t, o.want, c.ask(o.kind, o.data), "option %d %q", o.kind, o.data)
	}
	c.send(option(optExportName, "disk"))
	assert.EqualValues(t, testSize, wire.Uint64(c.take(10+124)))
	c.read(0, 512)

	c = g.greet(fixedNewstyle)
	assert.Equal(t, []uint32{repAck}, c.ask(optAbort, ""))
	c.isDropped()
}

func TestRequestsReachTheExport(t *testing.T) {
	g := newRig(t, patient)
	c := g.attach()
	assert.Equal(t, success, c.call(header{command: cmdWrite, flags: flagFUA, offset: 512, length: 1024}, ones(1024)))
	assert.Equal(t, success, c.call(header{command: cmdWriteZeroes, flags: flagNoHole, offset: 1024, length: testSize - 1024}, nil))
	assert.Equal(t, errIO, c.call(header{command: cmdRead, offset: badOffset, length: 512}, nil))
	assert.Equal(t, append(ones(512), make([]byte, 512)...), c.read(512, 1024))
	assert.Equal(t, success, c.call(header{command: cmdTrim, length: testSize}, nil))
	assert.Equal(t, success, c.call(header{command: cmdFlush, flags: flagFUA}, nil))
	c.send(header{command: cmdDisconnect}.bytes())
	c.isDropped()
	g.stop()
	assert.Equal(t, []Request{
		{Op: media.Write, FUA: true, Offset: 512, Length: 1024}, {Op: media.Write, Offset: 1024, Length: testSize - 1024},
		{Op: media.Read, Offset: badOffset, Length: 512}, {Op: media.Read, Offset: 512, Length: 1024},
		{Op: media.Trim, Length: testSize}, {Op: media.Flush},
	}, g.seen)
}

func TestBadRequestsAreRefusedInStep(t *testing.T) {
	g := newRig(t, patient)
	c := g.attach()
	for h, want := range map[header]errno{
		{command: cmdRead}:                                             errInvalid,
		{command: cmdRead, offset: 1, length: 512}:                     errInvalid,
		{command: cmdRead, offset: testSize, length: 512}:              errInvalid,
		{command: cmdRead, length: math.MaxUint32 - 511}:               errInvalid,
		{command: cmdTrim, offset: math.MaxUint64 - 511, length: 1024}: errInvalid,
		{command: cmdWrite, length: 100}:                               errInvalid,
		{command: cmdWrite, length: 512, flags: flagNoHole}:            errInvalid,
		{command: cmdWrite, length: MaxPayload + 512}:                  errInvalid,
		{command: cmdWrite, offset: testSize - 512, length: 1024}:      errNoSpace,
		{command: cmdWriteZeroes, offset: 1 << 63, length: 512}:        errNoSpace,
	} {
		var payload []byte
		if h.command == cmdWrite {
			payload = ones(int(h.length))
		}
		assert.Equal(t, want, c.call(h, payload), "%+v", h)
	}
	g.stop()
	assert.Empty(t, g.seen)
	assert.Equal(t, errInvalid, (&Export{Size: 512}).check(&Request{header: header{command: cmdTrim, length: 512}}))
}

func TestMalformedClientsAreDropped(t *testing.T) {
	g := newRig(t, patient)
	g.greet(1 << 9).isDropped()
	for _, nonsense := range [][]byte{ones(16), []byte("IHAVEOPT\x00\x00\x00\x07\xff\xff\xff\xff"), option(optExportName, "tape")} {
		c := g.greet(fixedNewstyle)
		c.send(nonsense)
		c.isDropped()
	}
	c := g.attach()
	c.send(ones(requestBytes))
	c.isDropped()
	g.attach().read(0, 512)
}

// stall leaves clients stuck in the handshake, in a header, in a payload and in a reply.
func (g *rig) stall() []client {
	stuck := []client{g.dial()}
	write := append(header{command: cmdWrite, length: 1024}.bytes(), ones(1023)...)
	for _, part := range [][]byte{write[:5], write, header{command: cmdRead, length: MaxPayload}.bytes()} {
		c := g.attach()
		c.send(part)
		stuck = append(stuck, c)
	}
	stuck[len(stuck)-1].take(replyBytes) // the reply has begun, and its deadline with it
	return stuck
}

func TestStalledAndVanishedClientsHoldUpNobodyAndWriteNothing(t *testing.T) {
	g := newRig(t, patient)
	for _, c := range g.stall() {
		require.NoError(t, c.Close())
	}
	stuck := g.stall()
	assert.Equal(t, make([]byte, 1024), g.attach().read(0, 1024))
	g.stop()
	for _, c := range stuck {
		c.isDropped()
	}
	for _, r := range g.seen {
		assert.Equal(t, media.Read, r.Op)
	}
	assert.NoFileExists(t, g.path)
}

func TestStalledClientsTimeOutButRestingOnesDoNot(t *testing.T) {
	const limit = 400 * time.Millisecond
	g := newRig(t, timeouts{limit, limit})
	resting, stuck := g.attach(), g.stall()
	time.Sleep(2 * limit)
	for _, c := range stuck {
		c.isDropped()
	}
	assert.Equal(t, make([]byte, 1024), resting.read(0, 1024))
}

func TestShutdownAnswersTheRequestsInFlight(t *testing.T) {
	g := newRig(t, patient)
	c := g.attach()
	c.send(append(header{command: cmdRead, offset: slowOffset, length: 512}.bytes(), header{command: cmdFlush}.bytes()...))
	<-g.slow
	g.stop()
	assert.EqualValues(t, success, wire.Uint32(c.take(replyBytes + 512)[4:]))
	assert.EqualValues(t, 108, wire.Uint32(c.take(replyBytes)[4:]), "ESHUTDOWN")
	c.isDropped()
	assert.Len(t, g.seen, 1)
}

func TestConnectionsAreCapped(t *testing.T) {
	g := newRig(t, patient)
	for range 2 * MaxConnections {
		g.dial() // silent ones give way
	}
	first := g.attach()
	for range MaxConnections - 1 {
		g.attach()
	}
	_, err := g.dial().Read(make([]byte, 1))
	assert.ErrorIs(t, err, io.EOF)
	first.read(0, 512)
}

type listenerAt struct {
	net.Listener
	addr net.Addr
}

func (l listenerAt) Addr() net.Addr { return l.addr }

func TestURI(t *testing.T) {
	assert.Equal(t, "nbd+unix:///?socket=/a%20b/c%2B%26", URI(listenerAt{addr: &net.UnixAddr{Net: "unix", Name: "/a b/c+&"}}))
	assert.Equal(t, "nbd://[::1]:10809", URI(listenerAt{addr: &net.TCPAddr{IP: net.IPv6loopback, Port: 10809}}))
}
