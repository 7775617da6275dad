package crashtest

import (
	"bytes"
	"errors"
	"os"
	"sync"
	"syscall"
)

const maxOutput = 64 << 20

var errTalkative = errors.New("--run printed more than 64 MiB; every check gets a copy, so print only what it needs")

// tap collects a workload's standard output, and can say at any moment how much has been printed.
type tap struct {
	in, out   *os.File // the workload writes to in
	raw       syscall.RawConn
	overflow  func(error)
	following sync.WaitGroup

	mu       sync.Mutex
	text     []byte
	complete int // bytes up to the last newline
	buffer   [64 << 10]byte
}

func newTap(overflow func(error)) (t *tap, err error) {
	t = &tap{overflow: overflow}
	if t.out, t.in, err = os.Pipe(); err != nil {
		return nil, err
	}
	if t.raw, err = t.out.SyscallConn(); err != nil {
		return nil, errors.Join(err, t.Close())
	}
	// A full pipe would stall a workload that prints much between two requests.
	t.following.Go(func() { _ = t.raw.Read(t.drain) }) // Close ends it
	return t, nil
}

// drain empties the pipe without blocking, and reports whether there is no more to wait for.
func (t *tap) drain(fd uintptr) (ended bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for len(t.text) <= maxOutput {
		n, ended := readReady(fd, t.buffer[:])
		if n == 0 {
			return ended
		}
		if i := bytes.LastIndexByte(t.buffer[:n], '\n'); i >= 0 {
			t.complete = len(t.text) + i + 1
		}
		t.text = append(t.text, t.buffer[:n]...)
	}
	t.overflow(errTalkative)
	return true
}

// lines returns every complete line that was printed before the call.
func (t *tap) lines() []byte {
	_ = t.raw.Control(func(fd uintptr) { t.drain(fd) }) // it fails only after Close
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.text[:t.complete]
}

func (t *tap) Close() error {
	defer t.following.Wait()
	return errors.Join(t.in.Close(), t.out.Close())
}
