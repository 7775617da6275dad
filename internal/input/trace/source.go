package trace

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
)

// source is one file's content, which can be read again from the start.
type source struct {
	path   string
	file   *os.File // the trace, or the spool's copy of it
	size   int64    // lines appended to a file after opening are not part of the trace
	spool  *spool   // if it is a pipe
	latest *decompressor
}

func openSource(ctx context.Context, path string) (*source, error) {
	if path == Stdin {
		spool, err := stdinSpool()
		if err != nil {
			return nil, fmt.Errorf("standard input: %w", err)
		}
		return &source{path: path, file: spool.file, spool: spool}, nil
	}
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
	spool, err := newSpool(file)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return &source{path: path, file: spool.file, spool: spool}, nil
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

// interrupt lets any goroutine end a read that waits on the pipe.
func (s *source) interrupt() {
	if s.spool != nil {
		_ = s.spool.pipe.Close() // the waiting read reports it
	}
}

// fromStart returns the content, unpacked if need be.
func (s *source) fromStart() io.Reader {
	s.latest = &decompressor{raw: &cursor{source: s}}
	return s.latest
}

// cursor reads a source's bytes as they are stored.
type cursor struct {
	*source
	offset int64
}

func (c *cursor) Read(p []byte) (n int, err error) {
	switch {
	case c.spool != nil:
		n, err = c.spool.readAt(p, c.offset)
	case c.offset < c.size:
		n, err = c.file.ReadAt(p[:min(int64(len(p)), c.size-c.offset)], c.offset)
	default:
		err = io.EOF
	}
	c.offset += int64(n)
	return n, err
}

// Name is what messages and reports call the trace at a path.
func Name(path string) string {
	if path == Stdin {
		return "standard input"
	}
	return path
}

// errorAt puts the place before an error. Line 0 is the file as a whole.
func (s *source) errorAt(line int, err error) error {
	if line == 0 {
		return fmt.Errorf("%s: %w", Name(s.path), err)
	}
	return fmt.Errorf("%s:%d: %w", Name(s.path), line, err)
}

func (s *source) close() error {
	if s.path == Stdin {
		return nil // it may be opened again
	}
	s.interrupt()
	return s.file.Close()
}
