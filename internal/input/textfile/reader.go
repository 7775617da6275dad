// Package textfile reads text files as users' editors, shells and spreadsheets save them.
package textfile

import (
	"bytes"
	"io"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// sniffBytes is how much of a file is examined to find its encoding.
const sniffBytes = 256

// NewReader returns the text of r as UTF-8 without a byte-order mark. It decodes UTF-16, and UTF-32
// that has a mark. Unmarked UTF-16 is recognised if it starts mostly in ASCII. Anything else passes
// through unchanged and unbuffered. Nothing is read before the first Read.
func NewReader(r io.Reader) io.Reader { return &reader{raw: r} }

type reader struct{ raw, text io.Reader }

func (r *reader) Read(p []byte) (int, error) {
	if r.text == nil {
		r.text = decode(r.raw)
	}
	return r.text.Read(p)
}

func decode(raw io.Reader) io.Reader {
	head, err := io.ReadAll(io.LimitReader(raw, sniffBytes))
	if err != nil {
		raw = failed{err}
	} else if len(head) < sniffBytes {
		raw = failed{io.EOF} // a terminal would wait for a second end of file
	}
	enc, markBytes := sniff(head)
	whole := io.MultiReader(bytes.NewReader(head[markBytes:]), raw)
	if enc == nil {
		return whole
	}
	return enc.NewDecoder().Reader(whole)
}

// sniff returns a nil encoding for UTF-8.
func sniff(head []byte) (enc encoding.Encoding, markBytes int) {
	little := unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	big := unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	for _, m := range []struct {
		mark string
		enc  encoding.Encoding
	}{
		{"\xef\xbb\xbf", nil},
		{"\xff\xfe\x00\x00", utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)},
		{"\x00\x00\xfe\xff", utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)},
		{"\xff\xfe", little},
		{"\xfe\xff", big},
	} {
		if bytes.HasPrefix(head, []byte(m.mark)) {
			return m.enc, len(m.mark)
		}
	}
	var asLittle, asBig int
	for i := 0; i+1 < len(head); i += 2 {
		switch first, second := head[i], head[i+1]; {
		case first != 0 && second == 0:
			asLittle++
		case first == 0 && second != 0:
			asBig++
		}
	}
	switch half := len(head) / 4; {
	case asLittle > half:
		return little, 0
	case asBig > half:
		return big, 0
	}
	return nil, 0
}

// failed repeats an error that was met while sniffing.
type failed struct{ err error }

func (f failed) Read([]byte) (int, error) { return 0, f.err }
