package bench

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"encoding/json"
	"io"
	"math/rand/v2"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/bench/result"
	"github.com/ssdsim/ssdsim/internal/device/profile"
)

const (
	nbdRead, nbdWrite = 0, 1
	nbdBlock          = 256 << 10
)

// dial returns a connection that is past its handshake.
func dial(b *testing.B, socket string) net.Conn {
	conn, err := net.Dial("unix", socket)
	require.NoError(b, err)
	b.Cleanup(func() { _ = conn.Close() })
	_, err = io.WriteString(conn, "\x00\x00\x00\x03IHAVEOPT\x00\x00\x00\x01\x00\x00\x00\x00") // the default export, by name
	require.NoError(b, err)
	_, err = io.ReadFull(conn, make([]byte, 18+10))
	require.NoError(b, err)
	return conn
}

// traverse reads or writes so many bytes in order, one request at a time, and returns the longest wait for a reply.
// No two pages of the data are alike.
func traverse(b *testing.B, conn net.Conn, command uint32, bytes uint64) (longest time.Duration) {
	request, reply := make([]byte, 28), make([]byte, 16+nbdBlock)
	if command == nbdWrite {
		request, reply = make([]byte, 28+nbdBlock), reply[:16]
		_, _ = rand.NewChaCha8([32]byte{}).Read(request[28:])
	}
	wire := binary.BigEndian
	wire.PutUint32(request, 0x25609513)
	wire.PutUint32(request[4:], command)
	wire.PutUint32(request[24:], nbdBlock)
	for offset := uint64(0); offset < bytes; offset += nbdBlock {
		wire.PutUint64(request[16:], offset)
		for page := range slices.Chunk(request[28:], 4096) {
			wire.PutUint64(page, offset)
		}
		start := time.Now()
		_, err := conn.Write(request)
		require.NoError(b, err)
		_, err = io.ReadFull(conn, reply[:16])
		require.NoError(b, err)
		require.Zero(b, wire.Uint32(reply[4:]))
		_, err = io.ReadFull(conn, reply[16:])
		require.NoError(b, err)
		longest = max(longest, time.Since(start))
	}
	return longest
}

// server is a process of ssdsim serve.
type server struct {
	*exec.Cmd
	conn   net.Conn
	report bytes.Buffer
}

// startServer returns once the drive has mounted and takes requests.
func startServer(b *testing.B, command string, flags ...string) *server {
	socket := filepath.Join(b.TempDir(), "s")
	s := &server{Cmd: exec.CommandContext(b.Context(), command, append([]string{"serve", "--json", "--socket", socket}, flags...)...)}
	s.Stdout = &s.report
	messages, err := s.StderrPipe()
	require.NoError(b, err)
	require.NoError(b, s.Start())
	line, _ := bufio.NewReader(messages).ReadString('\n')
	require.Contains(b, line, "serving")
	s.conn = dial(b, socket)
	return s
}

func (s *server) stop(b *testing.B) (served result.Run, mebibytes float64) {
	require.NoError(b, s.Process.Signal(os.Interrupt))
	require.NoError(b, s.Wait())
	require.NoError(b, json.Unmarshal(s.report.Bytes(), &served))
	return served, float64(s.ProcessState.SysUsage().(*syscall.Rusage).Maxrss) / 1024
}

// transfer reports the rate of a traversal by the wall clock, and its longest wait.
func (s *server) transfer(b *testing.B, name string, command uint32, bytes uint64) {
	start := time.Now()
	longest := traverse(b, s.conn, command, bytes)
	b.ReportMetric(float64(bytes)/1e6/time.Since(start).Seconds(), "MB/s-"+name)
	b.ReportMetric(longest.Seconds()*1e3, "ms-longest-"+name)
}

func sizeOf(b *testing.B, path string) float64 {
	info, err := os.Stat(path)
	require.NoError(b, err)
	return float64(info.Size())
}

func newImage(b *testing.B, command string, flags ...string) string {
	path := filepath.Join(b.TempDir(), "drive.img")
	out, err := exec.Command(command, append([]string{"image", "create", path}, flags...)...).CombinedOutput()
	require.NoError(b, err, "%s", out)
	return path
}

// It needs 9 GB in $TMPDIR.
func BenchmarkNBDImage(b *testing.B) {
	const written, pageSize = 8 << 30, 8 << 10
	command := builtCommand(b)
	for b.Loop() {
		path := newImage(b, command, "--drive", "hermes-d-32g")
		s := startServer(b, command, "--image", path)
		s.transfer(b, "writing", nbdWrite, written)
		size := sizeOf(b, path)
		served, mebibytes := s.stop(b)
		b.ReportMetric(mebibytes, "MiB-writing")
		b.ReportMetric(size/float64(served.Flash.Programs*pageSize), "file/programmed") // no programmed block has been erased yet

		start := time.Now()
		s = startServer(b, command, "--image", path)
		b.ReportMetric(time.Since(start).Seconds(), "s-open")
		s.transfer(b, "reading", nbdRead, written)
		_, mebibytes = s.stop(b)
		b.ReportMetric(mebibytes, "MiB-reading")
		require.NoError(b, os.Remove(path))
	}
}

// The drive is overwritten until every block has been erased, so the file must reuse its pages.
func BenchmarkNBDImageOverwritten(b *testing.B) {
	const capacity = 1 << 30
	command := builtCommand(b)
	p, err := profile.Load("hermes-d-4g", "capacity=1GiB")
	require.NoError(b, err)
	for b.Loop() {
		path := newImage(b, command, "--drive", "hermes-d-4g", "--set", "capacity=1GiB")
		s := startServer(b, command, "--image", path)
		for range 3 {
			traverse(b, s.conn, nbdWrite, capacity)
		}
		s.transfer(b, "writing", nbdWrite, capacity)
		b.ReportMetric(sizeOf(b, path)/float64(p.NAND.Blocks*p.NAND.PagesPerBlock*p.NAND.PageSize), "file/flash")
		s.stop(b)
	}
}

func BenchmarkNBDTemporaryFile(b *testing.B) {
	command := builtCommand(b)
	for b.Loop() {
		s := startServer(b, command, "--drive", "hermes-d-32g")
		s.transfer(b, "writing", nbdWrite, 8<<30)
		_, mebibytes := s.stop(b)
		b.ReportMetric(mebibytes, "MiB-writing")
	}
}
