package crashtest

import (
	"bytes"
	"errors"
	"os"
	"sync"
	"syscall"
	"time"
)

const maxOutput = 64 << 20

var errTooMuchOutput = errors.New("--run printed more than 64 MiB; every check gets a copy, so print only what it needs")

// outputPipe collects a workload's standard output, and can say at any moment how much has been printed.
type outputPipe struct {
	in, out   *os.File // the workload writes to in
	raw       syscall.RawConn
	overflow  func(error)
	following sync.WaitGroup

	mu       sync.Mutex
	text     []byte
	complete int // bytes up to the last newline
	marks    []mark
	buffer   [64 << 10]byte
}

// mark is when some complete lines arrived.
type mark struct {
	at      time.Time
	printed int // bytes by then
}

func newOutputPipe(overflow func(error)) (p *outputPipe, err error) {
	p = &outputPipe{overflow: overflow}
	if p.out, p.in, err = os.Pipe(); err != nil {
		return nil, err
	}
	if p.raw, err = p.out.SyscallConn(); err != nil {
		return nil, errors.Join(err, p.Close())
	}
	// A full pipe would stall a workload that prints much between two requests.
	p.following.Go(func() { _ = p.raw.Read(p.drain) }) // Close ends it
	return p, nil
}

// drain empties the pipe without blocking, and reports whether there is no more to wait for.
func (p *outputPipe) drain(fd uintptr) (ended bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for len(p.text) <= maxOutput {
		n, ended := readReady(fd, p.buffer[:])
		if n == 0 {
			return ended
		}
		if i := bytes.LastIndexByte(p.buffer[:n], '\n'); i >= 0 {
			p.complete = len(p.text) + i + 1
			p.marks = append(p.marks, mark{time.Now(), p.complete})
		}
		p.text = append(p.text, p.buffer[:n]...)
	}
	p.overflow(errTooMuchOutput)
	return true
}

// lines returns every complete line that was printed before the call.
func (p *outputPipe) lines() []byte {
	_ = p.raw.Control(func(fd uintptr) { p.drain(fd) }) // it fails only after Close
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.text[:p.complete]
}

// warnings says whether some output will never count as a line.
func (p *outputPipe) warnings() []string {
	p.lines()
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.complete == len(p.text) {
		return nil
	}
	return []string{"the workload's output does not end with a newline, so no check is given its last line"}
}

// takeMarks returns the marks of the lines that were printed before the call, and since the last.
func (p *outputPipe) takeMarks() []mark {
	p.lines()
	p.mu.Lock()
	defer p.mu.Unlock()
	marks := p.marks
	p.marks = nil
	return marks
}

func (p *outputPipe) Close() error {
	defer p.following.Wait()
	return errors.Join(p.in.Close(), p.out.Close())
}
