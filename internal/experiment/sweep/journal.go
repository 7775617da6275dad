package sweep

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"os"
	"sync"

	"github.com/ssdsim/ssdsim/internal/base/filelock"
)

// ErrUnwritable is the failure to keep a finished point.
var ErrUnwritable = errors.New("a finished point could not be kept")

// Journal keeps points in a file as they finish. A nil Journal keeps nothing.
type Journal struct {
	mu    sync.Mutex
	file  *os.File
	found map[int]Point
}

// OpenJournal starts a file, or carries on with one that has the same header, and locks it until Close.
// Any other file is left as it is, and so is one that another sweep has open.
func OpenJournal(path string, h Header) (*Journal, error) {
	info, err := os.Stat(path)
	if err == nil && !info.Mode().IsRegular() {
		return nil, fmt.Errorf("%s is not a regular file", path)
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE, 0o666)
	if err != nil {
		return nil, err
	}
	j := &Journal{file: file}
	if err := j.resume(path, h); err != nil {
		return nil, errors.Join(err, j.Close())
	}
	return j, nil
}

// resume takes the points that the file has, and leaves it ready for the next.
func (j *Journal) resume(path string, h Header) error {
	// The lock comes before the reading, or a line that another sweep is writing would pass for a torn one.
	if err := filelock.ExclusiveIfSupported(j.file); err != nil {
		return fmt.Errorf("%s is %w", path, err)
	}
	first, err := json.Marshal(heading{h, fileVersion})
	if err != nil {
		return err
	}
	first = append(first, '\n')
	old, err := resumable(path, h, first)
	if err != nil {
		return err
	}
	j.found = old.points
	if err := j.file.Truncate(old.intact); err != nil {
		return err
	}
	if _, err := j.file.Seek(old.intact, io.SeekStart); err != nil {
		return err
	}
	if old.intact == 0 {
		return j.write(first)
	}
	return nil
}

// resumable returns what the file has of this shard. One that was killed within its first line has nothing.
func resumable(path string, h Header, first []byte) (*contents, error) {
	info, err := os.Stat(path)
	if err != nil {
		return nil, err
	}
	if info.Size() < int64(len(first)) {
		data, err := os.ReadFile(path)
		if err == nil && bytes.HasPrefix(first, data) {
			return &contents{}, nil
		}
	}
	c, err := readFile(path)
	if err != nil {
		return nil, err
	}
	switch part := difference(&h.Grid, &c.Grid); {
	case part != "":
		return nil, fmt.Errorf("%s is from another sweep, which differs in its %s; choose another file", path, part)
	case c.Shard != h.Shard:
		return nil, fmt.Errorf("%s holds shard %v, not %v; each shard needs its own file", path, c.Shard, h.Shard)
	case c.printed:
		return nil, fmt.Errorf("%s is a printed result, which cannot be added to; choose another file", path)
	}
	return c, nil
}

// finished returns a point that the file had. One that ended in an error is tried again, since the cause may have passed.
func (j *Journal) finished(index int) (Point, bool) {
	if j == nil {
		return Point{}, false
	}
	p, ok := j.found[index]
	return p, ok && p.Error == ""
}

// keep returns once the point is on the disk.
func (j *Journal) keep(p *Point) error {
	if j == nil {
		return nil
	}
	point, err := json.Marshal(p)
	if err != nil {
		return err
	}
	return j.write(fmt.Appendf(nil, `{"crc32":%d,"point":%s}`+"\n", crc32.ChecksumIEEE(point), point))
}

func (j *Journal) write(line []byte) error {
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.file == nil {
		return ErrUnwritable
	}
	_, err := j.file.Write(line)
	if err == nil {
		err = j.file.Sync()
	}
	if err != nil { // nothing may follow a line that is perhaps torn
		err = errors.Join(fmt.Errorf("%w: %w", ErrUnwritable, err), j.file.Close())
		j.file = nil
	}
	return err
}

// Close releases the file.
func (j *Journal) Close() error {
	if j == nil || j.file == nil {
		return nil
	}
	return j.file.Close()
}
