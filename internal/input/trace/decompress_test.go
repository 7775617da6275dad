package trace

import (
	"archive/tar"
	"compress/gzip"
	"encoding/hex"
	"io"
	"strings"
	"testing"

	"github.com/klauspost/compress/zstd"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/ulikunitz/xz"
)

// spcInBzip2 is spellings["spc"], for Go has no bzip2 writer.
const spcInBzip2 = "425a6839314159265359e0162743000006da80001000057640100000802000212a36a1e8d4201a69a11247cbc465c502a9bf743e2ee48a70a121c02c4e86"

func pack(t testing.TB, name, text string) string {
	t.Helper()
	var (
		out strings.Builder
		w   io.WriteCloser
		err error
	)
	switch name {
	case "gzip":
		w = gzip.NewWriter(&out)
	case "xz":
		w, err = xz.NewWriter(&out)
	case "zstd":
		w, err = zstd.NewWriter(&out)
	case "bzip2":
		packed, err := hex.DecodeString(spcInBzip2)
		require.NoError(t, err)
		return string(packed)
	}
	require.NoError(t, err)
	_, err = io.WriteString(w, text)
	require.NoError(t, err)
	require.NoError(t, w.Close())
	return out.String()
}

func TestPackedFilesReadAlikeUnlessCutShort(t *testing.T) {
	want := drain(t, open(t, save(t, spellings["spc"]), testDrive, Options{}))
	for _, p := range compressions {
		packed := pack(t, p.name, spellings["spc"])
		assert.Equal(t, want, drain(t, open(t, save(t, packed), testDrive, Options{})), p.name)
		for n := 6; n < len(packed); n++ {
			_, err := Open(t.Context(), save(t, packed[:n]), testDrive, Options{})
			assert.ErrorContains(t, err, "unpacking "+p.name, "cut at %d of %d", n, len(packed))
		}
	}
}

func TestBombsAndArchivesAreRefused(t *testing.T) {
	var archive strings.Builder
	require.NoError(t, tar.NewWriter(&archive).WriteHeader(&tar.Header{Name: "a.csv"}))
	wide := []byte(pack(t, "xz", spellings["spc"]))
	wide[16] = 40 // the dictionary's size: 4 GiB
	for _, c := range []struct{ content, want string }{
		{strings.Repeat(pack(t, "zstd", strings.Repeat("#"+strings.Repeat(" ", 1022)+"\n", 8192)), 1000), "over 500 times its size"},
		{strings.Repeat(pack(t, "gzip", strings.Repeat("0", 1<<20)), 1000), "longer than 64 KiB"},
		{string(wide), "window of over 128 MiB"},
		{"\x28\xb5\x2f\xfd\x00\xa0\x01\x00\x00", "window of over 128 MiB"},
		{pack(t, "gzip", archive.String()), "tar archive"},
		{"PK\x03\x04", "zip archive"},
	} {
		_, err := Open(t.Context(), save(t, c.content), testDrive, Options{})
		assert.ErrorContains(t, err, c.want)
	}
}

func FuzzPacked(f *testing.F) {
	for _, p := range compressions {
		f.Add(pack(f, p.name, spellings["spc"]))
	}
	fuzz(f, "spc")
}
