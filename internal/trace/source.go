package trace

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
)

// source is a trace's bytes, which can be read again from the start. A pipe is copied to a temporary
// file only as far as it is read, so an endless stream of nonsense is refused at its first line.
type source struct {
	path     string
	file     *os.File // the trace, or its copy
	pipe     *os.File // what is still to be copied, or nil
	size     int64    // of file; lines appended after opening are not part of the trace
	pos      int64
	leftover string // a copy that could not be unlinked while open
}

func openSource(ctx context.Context, path string) (*source, error) {
	file, err := openFile(ctx, path)
	if err != nil {
		return nil, err
	}
	info, err := file.Stat()
	switch {
	case err != nil:
		return nil, errors.Join(err, file.Close())
	case info.IsDir():
		return nil, errors.Join(fmt.Errorf("%s: is a directory, not a trace", path), file.Close())
	case info.Mode().IsRegular():
		return &source{path: path, file: file, size: info.Size()}, nil
	}
	spool, err := os.CreateTemp("", "ssdsim-trace-")
	if err != nil {
		return nil, errors.Join(fmt.Errorf("%s: a pipe needs a temporary file: %w", path, err), file.Close())
	}
	s := &source{path: path, file: spool, pipe: file}
	if os.Remove(spool.Name()) != nil { // unlinked now, it cannot outlive a killed process
		s.leftover = spool.Name()
	}
	return s, nil
}

// openFile gives up with ctx, because opening a named pipe waits for its writer.
func openFile(ctx context.Context, path string) (*os.File, error) {
	type result struct {
		file *os.File
		err  error
	}
	opened := make(chan result)
	go func() {
		file, err := os.Open(path)
		select {
		case opened <- result{file, err}:
		case <-ctx.Done():
			if err == nil {
				_ = file.Close() // nothing was read, and nobody is left to tell
			}
		}
	}()
	select {
	case r := <-opened:
		return r.file, r.err
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

// interrupter returns a function with which any goroutine can end a Read that waits on the pipe.
func (s *source) interrupter() func() {
	pipe := s.pipe
	return func() {
		if pipe != nil {
			_ = pipe.Close() // the waiting Read reports it
		}
	}
}

// fromStart returns the trace's bytes, and ends the use of any earlier reader.
func (s *source) fromStart() io.Reader {
	s.pos = 0
	return s
}

func (s *source) Read(p []byte) (int, error) {
	if s.pos < s.size {
		n, err := s.file.ReadAt(p[:min(int64(len(p)), s.size-s.pos)], s.pos)
		s.pos += int64(n)
		return n, err
	}
	if s.pipe == nil {
		return 0, io.EOF
	}
	n, err := s.pipe.Read(p)
	if _, err := s.file.Write(p[:n]); err != nil {
		return 0, fmt.Errorf("copying the pipe: %w", err)
	}
	s.size += int64(n)
	s.pos = s.size
	if err == io.EOF {
		_ = s.pipe.Close() // all of it has been read
		s.pipe = nil
	}
	return n, err
}

// refusePacked names the commonest reason for a file that is not text.
func (s *source) refusePacked() error {
	head, err := io.ReadAll(io.LimitReader(s.fromStart(), 6))
	if err != nil {
		return s.errorAt(0, err)
	}
	for _, p := range []struct{ magic, name string }{
		{"\x1f\x8b", "gzip"}, {"BZh", "bzip2"}, {"\xfd7zXZ", "xz"}, {"\x28\xb5\x2f\xfd", "zstd"}, {"PK\x03\x04", "zip"},
	} {
		if strings.HasPrefix(string(head), p.magic) {
			return s.errorAt(0, fmt.Errorf("is compressed with %s; unpack it first", p.name))
		}
	}
	return nil
}

// errorAt puts the place before an error. Line 0 is the file as a whole.
func (s *source) errorAt(line int, err error) error {
	if line == 0 {
		return fmt.Errorf("%s: %w", s.path, err)
	}
	return fmt.Errorf("%s:%d: %w", s.path, line, err)
}

func (s *source) close() error {
	s.interrupter()()
	err := s.file.Close()
	if s.leftover != "" {
		err = errors.Join(err, os.Remove(s.leftover))
	}
	return err
}
