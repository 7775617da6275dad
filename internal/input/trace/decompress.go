package trace

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"regexp"

	"github.com/klauspost/compress/zstd"
)

const (
	// Real traces shrink some tens of times. Beyond freeBytes, more than maxExpansion is taken for a bomb.
	maxExpansion = 500
	freeBytes    = 16 << 20

	// maxWindowBytes is enough for xz -9 and zstd --ultra -22.
	maxWindowBytes = 128 << 20
)

var (
	errBomb      = fmt.Errorf("it unpacks to over %d times its size; if it really is a trace, unpack it first", maxExpansion)
	errTruncated = errors.New("the file is cut short")
	errWindow    = errors.New("it needs a window of over 128 MiB; unpack it first")
)

// compression is a compressed format.
type compression struct {
	name      string
	signature *regexp.Regexp // of the first bytes in hexadecimal
	open      func(*bufio.Reader) (io.Reader, error)
}

var compressions = []compression{
	{"gzip", regexp.MustCompile("^1f8b"), func(r *bufio.Reader) (io.Reader, error) { return gzip.NewReader(r) }},
	{"bzip2", regexp.MustCompile("^425a683[1-9]"), func(r *bufio.Reader) (io.Reader, error) { return bzip2.NewReader(r), nil }},
	{"xz", regexp.MustCompile("^fd377a585a00"), openXZ},
	{"zstd", regexp.MustCompile("^(28b52ffd|5.2a4d18)"), openZstd}, // the second is a skippable frame
}

func openZstd(r *bufio.Reader) (io.Reader, error) {
	// With a concurrency of 1 it starts no goroutine, and needs no closing.
	return zstd.NewReader(r, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxWindowBytes))
}

// decompressor gives a file's content, whether or not it is compressed. Nothing is read before the first Read.
type decompressor struct {
	raw         *cursor
	content     io.Reader
	compression string
	unpacked    int64
	err         error
}

func (u *decompressor) Read(p []byte) (n int, err error) {
	if u.err == nil && u.content == nil {
		u.err = u.describe(u.begin())
	}
	if u.err != nil {
		return 0, u.err
	}
	n, err = u.content.Read(p)
	u.unpacked += int64(n)
	if u.unpacked > freeBytes+maxExpansion*u.raw.offset {
		n, err = 0, errBomb
	}
	if err != io.EOF { //nolint:errorlint // only a bare EOF is a proper end
		err = u.describe(err)
	}
	u.err = err
	return n, err
}

func (u *decompressor) begin() error {
	raw := bufio.NewReader(u.raw)
	head, _ := raw.Peek(6) // an error comes again with the next read
	content := raw
	for _, p := range compressions {
		if p.signature.MatchString(fmt.Sprintf("%x", head)) {
			u.compression = p.name
			r, err := p.open(raw)
			if err != nil {
				return err
			}
			content = bufio.NewReader(r)
			break
		}
	}
	return u.acceptContent(content)
}

// acceptContent keeps the content for reading, unless it is an archive of files.
func (u *decompressor) acceptContent(content *bufio.Reader) error {
	const tarMagicAt = 257
	head, err := content.Peek(tarMagicAt + 6)
	switch {
	case bytes.HasPrefix(head, []byte("PK\x03\x04")):
		return errors.New("it is a zip archive; extract the trace first")
	case err == nil && (bytes.HasSuffix(head, []byte("ustar\x00")) || bytes.HasSuffix(head, []byte("\x00ustar "))):
		return errors.New("it is a tar archive; extract the trace first, or pipe it in with tar -xOf")
	case err == io.EOF: //nolint:errorlint // as above
		u.content = bytes.NewReader(head)
		return nil
	}
	u.content = content
	return err
}

// describe names the compression, and keeps a file that is cut short from passing for one that has ended.
func (u *decompressor) describe(err error) error {
	switch {
	case err == nil || u.compression == "":
		return err
	case errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF):
		err = errTruncated
	case errors.Is(err, zstd.ErrWindowSizeExceeded) || errors.Is(err, zstd.ErrDecoderSizeExceeded):
		err = errWindow
	}
	return fmt.Errorf("unpacking %s: %w", u.compression, err)
}
