package textfile

import (
	"bytes"
	"errors"
	"io"
)

// MaxLineBytes is the length of the longest line, as UTF-8 and without its ending.
const MaxLineBytes = 64 << 10

// ErrLineTooLong is returned, after at most twice MaxLineBytes of the line were read, for a longer one.
var ErrLineTooLong = errors.New("the line is longer than 64 KiB")

// Scanner splits text into lines that end in LF, CRLF, CR or the end of the file.
type Scanner struct {
	r       io.Reader
	buffer  []byte
	pos     int  // buffer[pos:] is unread
	lf, cr  int  // no LF, and no CR, lies between pos and these; so no byte is searched twice
	afterCR bool // an LF that comes next belongs to the previous line
	line    int
	err     error
}

// NewScanner returns a scanner of r, which it decodes as [NewReader] does.
func NewScanner(r io.Reader) *Scanner {
	return &Scanner{r: NewReader(r), buffer: make([]byte, 0, 2*MaxLineBytes)}
}

// Line returns the number, from 1, of the line that Next last returned or found too long.
func (s *Scanner) Line() int { return s.line }

// Next returns the next line without its ending, or io.EOF after the last. The bytes are the
// scanner's own and last until the next call. A line cut short by a read error is not returned.
func (s *Scanner) Next() ([]byte, error) {
	for {
		// The LF of a CRLF is dropped here and not with its CR, because it may not have been read by then.
		if s.afterCR && s.pos < len(s.buffer) {
			s.afterCR = false
			if s.buffer[s.pos] == '\n' {
				s.pos++
			}
		}
		s.lf, s.cr = s.find('\n', s.lf), s.find('\r', s.cr)
		end := min(s.lf, s.cr)
		line := s.buffer[s.pos:end:end]
		switch {
		case len(line) > MaxLineBytes:
			*s = Scanner{line: s.line + 1, err: ErrLineTooLong} // with no buffer, every later call gives the same error
			return nil, s.err
		case end < len(s.buffer):
			s.pos = end + 1
			s.afterCR = end == s.cr
		case s.err == nil:
			s.fill()
			continue
		case errors.Is(s.err, io.EOF) && len(line) > 0:
			s.pos = end
		default:
			return nil, s.err
		}
		s.line++
		return line, nil
	}
}

// find returns the place of the first unread c, or the end of the buffer.
func (s *Scanner) find(c byte, from int) int {
	from = max(from, s.pos)
	if from < len(s.buffer) {
		if i := bytes.IndexByte(s.buffer[from:], c); i >= 0 {
			return from + i
		}
	}
	return len(s.buffer)
}

// fill moves the unfinished line to the start of the buffer, and reads more behind it.
func (s *Scanner) fill() {
	kept := len(s.buffer) - s.pos
	if s.pos > 0 {
		copy(s.buffer, s.buffer[s.pos:])
	}
	s.pos = 0
	s.lf, s.cr = kept, kept
	var n int
	n, s.err = readSome(s.r, s.buffer[kept:cap(s.buffer)])
	s.buffer = s.buffer[:kept+n]
}

// readSome returns bytes or an error, even from a reader that keeps giving neither.
func readSome(r io.Reader, p []byte) (int, error) {
	const retries = 100
	for range 1 + retries {
		n, err := r.Read(p)
		if n > 0 || err != nil {
			return n, err
		}
	}
	return 0, io.ErrNoProgress
}
