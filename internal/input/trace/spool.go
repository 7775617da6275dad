package trace

import (
	"errors"
	"fmt"
	"io"
	"os"
	"sync"

	"github.com/ssdsim/ssdsim/internal/base/tempfile"
)

// Stdin is the path that stands for standard input.
const Stdin = "-"

// spool makes a pipe readable at any offset, by any number of goroutines. It copies the pipe to a temporary
// file only as far as it is read, so an endless stream of nonsense is refused at its first line.
type spool struct {
	pipe io.ReadCloser
	file *os.File

	mu   sync.Mutex
	size int64
	err  error // what ended the pipe
}

func newSpool(pipe io.ReadCloser) (*spool, error) {
	file, err := tempfile.Create("", "ssdsim-trace-")
	if err != nil {
		return nil, errors.Join(fmt.Errorf("a pipe needs a temporary file: %w", err), pipe.Close())
	}
	return &spool{pipe: pipe, file: file}, nil
}

// stdinSpool lasts as long as the process, because standard input can be read only once.
var stdinSpool = sync.OnceValues(func() (*spool, error) {
	r, w := io.Pipe() // closing it ends a waiting read, which closing standard input may not
	go func() {
		_, err := io.Copy(w, os.Stdin)
		w.CloseWithError(err)
	}()
	return newSpool(r)
})

// readAt may read less than p holds. The offset is at most the end of what was read before.
func (s *spool) readAt(p []byte, offset int64) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if offset < s.size {
		return s.file.ReadAt(p[:min(int64(len(p)), s.size-offset)], offset)
	}
	if s.err != nil {
		return 0, s.err
	}
	var n int
	n, s.err = s.pipe.Read(p)
	if _, err := s.file.WriteAt(p[:n], s.size); err != nil {
		n = 0
		s.err = fmt.Errorf("copying the pipe: %w", err)
	}
	s.size += int64(n)
	return n, s.err
}
