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
	const flagsAt, lzma2 = 13, 0x21
	if head, _ := r.Peek(64); len(head) > flagsAt && head[flagsAt-1] != 0 {
		filter := head[flagsAt+1:]
		for _, hasSize := range []byte{0x40, 0x80} {
			if _, n := binary.Uvarint(filter); head[flagsAt]&hasSize != 0 && n > 0 {
				filter = filter[n:]
			}
		}
		if len(filter) > 2 && filter[0] == lzma2 {
			if code := min(filter[2], 40); uint64(2|code&1)<<(code/2+11) > maxWindowBytes {
				return nil, errWindow
			}
		}
	}
	return xz.NewReader(bufio.NewReader(&xzEnd{r: r}))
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
		err = errPackCut
	}
	return n, err
}
