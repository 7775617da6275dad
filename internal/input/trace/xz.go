package trace

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"io"

	"github.com/ulikunitz/xz"
)

// openXZ looks at the first block's dictionary, because the library allocates whatever a header asks for.
func openXZ(r *bufio.Reader) (io.Reader, error) {
	head, _ := r.Peek(64) // an error comes again with the next read
	if xzDictionaryBytes(head) > maxWindowBytes {
		return nil, errWindow
	}
	return xz.NewReader(bufio.NewReader(&xzEnd{r: r}))
}

// xzDictionaryBytes returns the size that the first block's header asks for, or 0 if a file's head shows none.
func xzDictionaryBytes(head []byte) uint64 {
	const (
		headerSizeAt        = 12 // after the stream's header; a 0 there begins the index instead
		flagsAt             = 13
		hasCompressedSize   = 0x40
		hasUncompressedSize = 0x80
		lzma2               = 0x21
	)
	if len(head) <= flagsAt || head[headerSizeAt] == 0 {
		return 0
	}
	filter := head[flagsAt+1:]
	for _, hasSize := range []byte{hasCompressedSize, hasUncompressedSize} {
		if _, n := binary.Uvarint(filter); head[flagsAt]&hasSize != 0 && n > 0 {
			filter = filter[n:]
		}
	}
	// A filter is its ID, the size of its properties, and those. LZMA2 has one: the dictionary's size, in a code.
	if len(filter) <= 2 || filter[0] != lzma2 {
		return 0
	}
	code := min(filter[2], 40)
	mantissa := uint64(2 + code%2)
	exponent := code/2 + 11
	return mantissa << exponent
}

// xzEnd fails unless the file ends in a footer, for the library takes a cut between blocks as a proper end.
type xzEnd struct {
	r    io.Reader
	last [2]byte // before any padding of zeros
}

func (x *xzEnd) Read(p []byte) (int, error) {
	n, err := x.r.Read(p)
	data := bytes.TrimRight(p[:n], "\x00")
	for _, c := range data[max(len(data)-2, 0):] {
		x.last = [2]byte{x.last[1], c}
	}
	if errors.Is(err, io.EOF) && string(x.last[:]) != "YZ" {
		err = errTruncated
	}
	return n, err
}
