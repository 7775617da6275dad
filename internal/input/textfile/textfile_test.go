package textfile

import (
	"encoding/binary"
	"errors"
	"io"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf16"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/internal/base/detmath"
)

func asUTF16(text string, order binary.AppendByteOrder) string {
	var out []byte
	for _, unit := range utf16.Encode([]rune(text)) {
		out = order.AppendUint16(out, unit)
	}
	return string(out)
}

func TestEncodingsReadAlike(t *testing.T) {
	for _, text := range []string{"", "a", strings.Repeat("size = 4 µs 💾\r\n", 99)} {
		for _, marked := range []string{text, "\ufeff" + text} {
			for _, saved := range []string{marked, asUTF16(marked, binary.LittleEndian), asUTF16(marked, binary.BigEndian)} {
				got, err := io.ReadAll(NewReader(iotest.OneByteReader(strings.NewReader(saved))))
				require.NoError(t, err)
				assert.Equal(t, text, string(got))
			}
		}
	}
	for saved, want := range map[string]string{"\xff\xfe\x00\x00a\x00\x00\x00": "a", "caf\xe9": "caf\xe9"} {
		got, err := io.ReadAll(NewReader(strings.NewReader(saved)))
		require.NoError(t, err)
		assert.Equal(t, want, string(got))
	}
}

func TestScannerAgreesWithSplit(t *testing.T) {
	r := detmath.NewRand(1, "lines")
	for round := range 300 {
		var text strings.Builder
		for range r.Below(200) {
			text.WriteString([]string{"\n", "\r", "\r\n", "ab", strings.Repeat("x", round%30*300)}[r.Below(5)])
		}
		want := strings.Split(strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(text.String()), "\n")
		if want[len(want)-1] == "" {
			want = want[:len(want)-1]
		}
		var in io.Reader = strings.NewReader(text.String())
		if text.Len() < 20000 {
			in = iotest.OneByteReader(in)
		}
		s := NewScanner(in)
		for i, line := range want {
			got, err := s.Next()
			require.NoError(t, err)
			require.Equal(t, line, string(got))
			require.Equal(t, i+1, s.Line())
		}
		_, err := s.Next()
		require.Equal(t, io.EOF, err)
	}
}

func TestLongLineIsRefusedEarly(t *testing.T) {
	in := strings.NewReader(strings.Repeat("x", MaxLineBytes) + "\r\n" + strings.Repeat("x", 20*MaxLineBytes))
	s := NewScanner(in)
	line, err := s.Next()
	require.NoError(t, err)
	assert.Len(t, line, MaxLineBytes)
	for range 2 {
		_, err = s.Next()
		assert.ErrorIs(t, err, ErrLineTooLong)
		assert.Equal(t, 2, s.Line())
	}
	assert.GreaterOrEqual(t, in.Len(), 18*MaxLineBytes)
}

func TestReadErrorHidesThePartLine(t *testing.T) {
	broken := errors.New("broken")
	s := NewScanner(io.MultiReader(strings.NewReader("one\ntw"), iotest.ErrReader(broken)))
	line, err := s.Next()
	require.NoError(t, err)
	assert.Equal(t, "one", string(line))
	_, err = s.Next()
	assert.ErrorIs(t, err, broken)
}
