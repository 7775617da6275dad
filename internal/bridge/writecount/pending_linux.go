//go:build amd64 || arm64 || riscv64

package writecount

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"strconv"

	"golang.org/x/sys/unix"

	"github.com/ssdsim/ssdsim/internal/bridge/seccomp"
)

// pendingWrite is a call that the kernel has been left to carry out. Its result is the rise of a gauge.
type pendingWrite struct {
	source *os.File
	gauge  func(source *os.File) (int64, error)
	before int64
	most   int64
	// result is the latest that is known. A thread that a signal kills takes its count with it, so it starts as a guess.
	result int64
}

// beginWrite follows a call by the kernel's count of the thread's bytes.
func beginWrite(call *seccomp.Call) (*pendingWrite, error) {
	source, err := openThreadCount(call.Thread)
	if err != nil {
		return nil, err
	}
	w := &pendingWrite{source: source, gauge: writtenByThread, most: math.MaxInt64}
	if call.Number == unix.SYS_WRITE || call.Number == unix.SYS_PWRITE64 {
		w.most = length(call, writeLength)
		w.result = w.most
	}
	if w.before, err = w.gauge(source); err != nil {
		return nil, errors.Join(err, source.Close())
	}
	return w, nil
}

// beginSplice follows a splice by the size of its file, since the kernel leaves those out of the thread's count.
func beginSplice(call *seccomp.Call) (*pendingWrite, error) {
	argument := fileArguments[call.Number]
	offset, err := spliceStart(call, argument)
	if err != nil {
		return nil, err
	}
	source, err := os.OpenFile(call.File(argument), unix.O_PATH, 0) // which holds none of the program's locks
	if err != nil {
		return nil, err
	}
	size, err := sizeOf(source)
	if err == nil && offset < size {
		err = errors.New("a splice that overwrites")
	}
	if err != nil {
		return nil, errors.Join(err, source.Close())
	}
	return &pendingWrite{source: source, gauge: sizeOf, before: offset, most: length(call, spliceLength)}, nil
}

// spliceStart returns the offset that the call gives, or else its file's.
func spliceStart(call *seccomp.Call, fileArgument int) (int64, error) {
	if pointer := call.Arguments[spliceOffset]; pointer != 0 {
		var offset [8]byte
		if errno := call.Read(offset[:], uintptr(pointer)); errno != 0 {
			return 0, errno
		}
		return int64(binary.NativeEndian.Uint64(offset[:])), nil
	}
	info, err := os.Open(fmt.Sprintf("/proc/%d/fdinfo/%d", call.Thread, int32(call.Arguments[fileArgument])))
	if err != nil {
		return 0, err
	}
	defer info.Close()
	return readField(info, "pos:")
}

// length is the most that a call can write, given the argument that says what it asks for.
func length(call *seccomp.Call, argument int) int64 {
	return int64(min(call.Arguments[argument], math.MaxInt32))
}

// observe brings the result up to date, and reports whether it still can.
func (w *pendingWrite) observe() bool {
	now, err := w.gauge(w.source)
	if err != nil {
		return false
	}
	w.result = min(max(now-w.before, 0), w.most)
	return true
}

// end returns the bytes that the call wrote.
func (w *pendingWrite) end() int64 {
	w.observe()
	_ = w.source.Close() // it was only read
	return w.result
}

// openThreadCount avoids os.Open, which would try to add the file to the poller at every write.
func openThreadCount(thread int) (*os.File, error) {
	path := fmt.Sprintf("/proc/%d/task/%[1]d/io", thread)
	fd, err := unix.Open(path, unix.O_RDONLY|unix.O_CLOEXEC, 0)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return os.NewFile(uintptr(fd), path), nil
}

func writtenByThread(count *os.File) (int64, error) { return readField(count, "wchar:") }

func sizeOf(file *os.File) (int64, error) {
	info, err := stat(fmt.Sprint("/proc/self/fd/", file.Fd()))
	return int64(info.Size), err
}

// readField returns the number after a label in one of the first lines of a file in /proc.
func readField(file *os.File, label string) (int64, error) {
	var text [64]byte
	n, err := file.ReadAt(text[:], 0)
	if err != nil && !errors.Is(err, io.EOF) {
		return 0, err
	}
	_, rest, _ := bytes.Cut(text[:n], []byte(label))
	number, _, _ := bytes.Cut(rest, []byte("\n"))
	return strconv.ParseInt(string(bytes.TrimSpace(number)), 10, 64)
}
