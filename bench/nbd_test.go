package bench

import (
	"context"
	"encoding/binary"
	"io"
	"math/rand/v2"
	"net"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/internal/base/cputime"
	"github.com/ssdsim/ssdsim/internal/bridge/serve"
	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/internal/device/profile"
)

const (
	nbdRead, nbdWrite = 0, 1
	nbdBlock, nbdSpan = 256 << 10, 256 << 20
)

// dialHermes serves a drive as ssdsim serve does, with payload and ECC, and returns a connection past its handshake.
func dialHermes(b *testing.B, settings ...string) net.Conn {
	p, err := profile.Load("hermes-d-4g", settings...)
	require.NoError(b, err)
	d, err := drive.New(p, drive.Options{Seed: 1, Payload: true, Interruptible: true})
	require.NoError(b, err)
	l, err := net.Listen("unix", filepath.Join(b.TempDir(), "s"))
	require.NoError(b, err)
	ctx, stop := context.WithCancel(context.Background())
	done := make(chan error)
	go func() { done <- serve.New(ctx, d, false).Serve(ctx, l) }()
	b.Cleanup(func() {
		stop()
		require.NoError(b, <-done)
	})
	conn, err := net.Dial("unix", l.Addr().String())
	require.NoError(b, err)
	b.Cleanup(func() { _ = conn.Close() })
	_, err = io.WriteString(conn, "\x00\x00\x00\x03IHAVEOPT\x00\x00\x00\x01\x00\x00\x00\x00") // the default export, by name
	require.NoError(b, err)
	_, err = io.ReadFull(conn, make([]byte, 18+10))
	require.NoError(b, err)
	return conn
}

// traverse reads or writes the span in order, one request at a time.
func traverse(b *testing.B, conn net.Conn, command uint32) {
	request, reply := make([]byte, 28), make([]byte, 16+nbdBlock)
	if command == nbdWrite {
		request, reply = make([]byte, 28+nbdBlock), reply[:16]
		_, _ = rand.NewChaCha8([32]byte{}).Read(request[28:])
	}
	wire := binary.BigEndian
	wire.PutUint32(request, 0x25609513)
	wire.PutUint32(request[4:], command)
	wire.PutUint32(request[24:], nbdBlock)
	for offset := uint64(0); offset < nbdSpan; offset += nbdBlock {
		wire.PutUint64(request[16:], offset)
		_, err := conn.Write(request)
		require.NoError(b, err)
		_, err = io.ReadFull(conn, reply[:16])
		require.NoError(b, err)
		require.Zero(b, wire.Uint32(reply[4:]))
		_, err = io.ReadFull(conn, reply[16:])
		require.NoError(b, err)
	}
}

// transfers reports the rate by the wall clock and by CPU time, the client's included, and the latter
// as a multiple of the real drive's best.
func transfers(b *testing.B, conn net.Conn, command uint32, realMBPerSecond float64) {
	b.SetBytes(nbdSpan)
	start := cputime.Used()
	for b.Loop() {
		traverse(b, conn, command)
	}
	rate := float64(b.N) * nbdSpan / 1e6 / (cputime.Used() - start).Seconds()
	b.ReportMetric(rate, "MB/cpu-s")
	b.ReportMetric(rate/realMBPerSecond, "x-real")
}

// Every byte written to an empty drive needs memory that the process has never touched.
func BenchmarkNBDWritesFromEmpty(b *testing.B) { transfers(b, dialHermes(b), nbdWrite, 73) }

// Once erases give memory back, the heap no longer grows.
func BenchmarkNBDWritesSteady(b *testing.B) {
	conn := dialHermes(b, "capacity=256MiB")
	for range 5 {
		traverse(b, conn, nbdWrite)
	}
	transfers(b, conn, nbdWrite, 73)
}

func BenchmarkNBDReads(b *testing.B) {
	conn := dialHermes(b)
	traverse(b, conn, nbdWrite)
	transfers(b, conn, nbdRead, 124)
}
