//go:build unix

package main

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"math/rand/v2"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/internal/base/samples"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
)

// nbdBench is a directory in which ssdsim serve and its clients run.
type nbdBench struct {
	*testing.T
	dir    string
	server *exec.Cmd
	report bytes.Buffer
	uri    string
	said   string // on standard error, until it was ready
}

func newNBDBench(t *testing.T) *nbdBench {
	for _, tool := range []string{"nbdinfo", "nbdcopy", "qemu-io", "fio"} {
		if _, err := exec.LookPath(tool); err != nil {
			samples.Missing(t, err.Error())
		}
	}
	t.Parallel()
	return &nbdBench{T: t, dir: t.TempDir()}
}

func (b *nbdBench) command(line string, more ...string) *exec.Cmd {
	ctx, cancel := context.WithTimeout(b.Context(), time.Minute)
	b.Cleanup(cancel)
	words := append(strings.Fields(strings.ReplaceAll(line, "URI", b.uri)), more...)
	cmd := exec.CommandContext(ctx, words[0], words[1:]...)
	cmd.Dir = b.dir
	return cmd
}

func (b *nbdBench) passes(line string, more ...string) string {
	b.Helper()
	out, err := b.command(line, more...).CombinedOutput()
	require.NoError(b, err, "%s\n%s", line, out)
	return string(out)
}

func (b *nbdBench) fails(status int, why, line string, more ...string) {
	b.Helper()
	cmd := b.command(line, more...)
	out, _ := cmd.CombinedOutput()
	assert.Equal(b, status, cmd.ProcessState.ExitCode(), line)
	assert.Contains(b, string(out), why)
}

func (b *nbdBench) qemu(commands ...string) {
	b.Helper()
	var args []string
	for _, c := range commands {
		args = append(args, "-c", c)
	}
	b.passes("qemu-io -f raw -t writeback URI", args...)
}

func (b *nbdBench) start(flags string) {
	b.report.Reset()
	server := b.command("ssdsim serve --json " + flags)
	server.Stdout = &b.report
	stderr, err := server.StderrPipe()
	require.NoError(b, err)
	require.NoError(b, server.Start())
	b.Cleanup(func() { _ = server.Wait() }) // the test's context has killed it
	b.server, b.said, b.uri = server, "", ""
	for lines := bufio.NewScanner(stderr); b.uri == "" && lines.Scan(); b.said += lines.Text() + "\n" {
		_, b.uri, _ = strings.Cut(lines.Text(), " at ")
	}
	require.NotEmpty(b, b.uri, b.said)
}

func (b *nbdBench) stop(signal os.Signal) (result run.Result) {
	require.NoError(b, b.server.Process.Signal(signal))
	require.NoError(b, b.server.Wait())
	require.NoError(b, json.Unmarshal(b.report.Bytes(), &result))
	return result
}

func (b *nbdBench) file(name string) []byte {
	data, err := os.ReadFile(filepath.Join(b.dir, name))
	require.NoError(b, err)
	return data
}

func TestServeRealClients(t *testing.T) {
	for _, c := range []struct{ name, drive, trim, rotational string }{
		{"ssd", "hermes-d-4g --set ftl.trim=true", "true", "false"},
		{"pata-ssd", "p120-2g", "false", "false"},
		{"disk", "mq01abd025", "false", "true"},
	} {
		t.Run(c.name, func(t *testing.T) {
			b, drive := newNBDBench(t), "--set capacity=16MiB --drive "+c.drive
			b.start(drive + " --socket s --record log")
			info := b.passes("nbdinfo URI")
			for _, fact := range []string{"export-size: 16777216", "block_size_minimum: 512", "can_fua: true", "can_trim: " + c.trim, "is_rotational: " + c.rotational} {
				assert.Contains(t, info, fact)
			}
			assert.Contains(t, b.passes("nbdinfo --list URI"), "ssdsim: a simulated")

			data := make([]byte, 16<<20)
			_, _ = rand.NewChaCha8([32]byte{}).Read(data[:12<<20])
			require.NoError(t, os.WriteFile(filepath.Join(b.dir, "in"), data, 0o600))
			b.passes("nbdcopy --flush in URI")
			b.passes("nbdcopy URI out")
			assert.True(t, bytes.Equal(data, b.file("out")))

			b.qemu("write -P 7 100 5000", "write -f -P 8 8k 4k", "write -z 64k 1M", "discard 2M 1M", "flush",
				"read -P 7 100 5000", "read -P 8 8k 4k", "read -P 0 64k 1M")
			b.passes("fio --name=v --ioengine=nbd --uri=URI --rw=randwrite --bsrange=512-64k --size=16m --iodepth=8 --fsync=32 --verify=crc32c")

			served := b.stop(os.Interrupt)
			assert.Zero(t, served.Host.Errors)
			assert.Equal(t, c.trim == "true", served.Host.Trims > 0)
			assert.NoFileExists(t, filepath.Join(b.dir, "s"))

			var replayed run.Result
			require.NoError(t, json.Unmarshal([]byte(b.passes("ssdsim run --json --trace log --precondition none "+drive)), &replayed))
			assert.Equal(t, served.Host, replayed.Host)
			assert.InEpsilon(t, served.Seconds, replayed.Seconds, 0.01)
		})
	}
}

func TestServeRecordsForFio(t *testing.T) {
	b := newNBDBench(t)
	b.start("--drive hermes-d-4g --port 0 --record log")
	assert.Contains(t, b.uri, "nbd://127.0.0.1:")
	b.qemu("write -f 8k 4k", "flush", "read 0 4k") // no trim: fio 3.33 skips those, even in its own logs
	b.stop(syscall.SIGTERM)
	assert.Regexp(t, `write 8192 4096\n\d+ ssdsim-drive sync 8192 4096\n`, string(b.file("log")))
	out := b.passes("fio --name=r --read_iolog=log --ioengine=null")
	assert.Regexp(t, `issued rwts: total=1,1,0,[2-9]`, out)
	assert.NotContains(t, out, "bad")
}

func TestServePowerAndImage(t *testing.T) {
	for _, drive := range []string{"hermes-d-4g", "djsa-205"} {
		t.Run(drive, func(t *testing.T) {
			b := newNBDBench(t)
			b.passes("ssdsim image create img --set capacity=16MiB --drive " + drive)
			b.start("--image img --socket s --control c")
			b.qemu("write -P 7 0 64k", "flush")
			b.passes("ssdsim control cut --socket c")
			b.fails(1, "Input/output error", "qemu-io -f raw URI -c", "read 0 4k")
			b.passes("ssdsim control on --socket c")
			b.qemu("read -P 7 0 64k")
			b.passes("fio --name=w --ioengine=nbd --uri=URI --rw=write --offset=1m --size=4k --buffer_pattern=0x09") // sends no flush
			assert.Positive(t, b.stop(syscall.SIGTERM).Host.Errors)

			b.start("--image img --socket s --control c")
			b.qemu("read -P 7 0 64k", "read -P 9 1M 4k")
			b.passes("ssdsim control cut --socket c")
			assert.EqualValues(t, 2, b.stop(os.Interrupt).Host.Reads)
			assert.NoFileExists(t, filepath.Join(b.dir, "c"))
			b.passes("ssdsim image check img")
		})
	}
}

func TestServeInRealTime(t *testing.T) {
	b := newNBDBench(t)
	b.start("--drive djsa-205 --socket s --realtime --control c")
	began := time.Now()
	b.qemu("read 0 4M")
	busy := time.Since(began)
	time.Sleep(300 * time.Millisecond)
	b.passes("ssdsim control idle 1h --socket c")
	b.qemu("flush") // does not wait for the hour
	result := b.stop(os.Interrupt)
	assert.Greater(t, busy.Seconds(), result.Latency.Read.Max/1e6)
	assert.Greater(t, result.Seconds, 3600+busy.Seconds()+0.3)
}

func TestServeDestroysNothing(t *testing.T) {
	b := newNBDBench(t)
	const serve = "ssdsim serve --drive djsa-205 "
	require.NoError(t, os.WriteFile(filepath.Join(b.dir, "mine"), []byte("precious"), 0o600))
	b.fails(2, "exactly one of", serve)
	b.fails(2, "exactly one of", serve+"--socket s --port 0")
	b.fails(2, "both an address and a port", serve+"--listen 127.0.0.1")
	b.fails(2, "103 bytes at most", serve+"--socket "+strings.Repeat("s", 200))
	b.fails(2, "not a socket", serve+"--socket mine")
	b.fails(2, "not a socket", serve+"--socket s --control mine")
	b.fails(2, "--force replaces it", serve+"--socket s --record mine")
	b.fails(2, "is the drive's image", "ssdsim serve --image mine --socket s --record ./mine --force")
	assert.Equal(t, "precious", string(b.file("mine")))

	stale, err := net.ListenUnix("unix", &net.UnixAddr{Name: filepath.Join(b.dir, "s")})
	require.NoError(t, err)
	stale.SetUnlinkOnClose(false)
	require.NoError(t, stale.Close())
	b.start("--drive djsa-205 --socket s")
	b.fails(2, "in use", serve+"--socket s")
	b.passes("nbdinfo URI")
	b.stop(os.Interrupt)

	b.start("--drive djsa-205 --listen 127.0.0.1:0 --record mine --force")
	assert.Contains(t, b.said, "no authentication")
	b.stop(os.Interrupt)
	assert.Contains(t, string(b.file("mine")), "fio version 3 iolog")
}
