package units

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestParseSize(t *testing.T) {
	for text, want := range map[string]int64{
		"512": 512, "010": 10, "4k": 4096, "4K": 4096, "64MiB": 64 << 20, "1.5 g": 3 << 29, "2GB": 2e9, Size(3 << 30): 3 << 30,
	} {
		got, err := ParseSize(text)
		require.NoError(t, err, text)
		assert.Equal(t, want, got, text)
	}
	for _, text := range []string{"", "k", "-1", "4x", "1.2.3", "99999999999p", "1e9"} {
		_, err := ParseSize(text)
		assert.ErrorContains(t, err, "is not a size", text)
	}
}

func TestParseTimeAndRatio(t *testing.T) {
	for text, want := range map[string]time.Duration{"60": time.Minute, "1.5ms": 1500 * time.Microsecond, "2d": 48 * time.Hour} {
		got, err := ParseTime(text)
		require.NoError(t, err)
		assert.Equal(t, want, got)
	}
	for _, text := range []string{"0.12", "12%"} {
		got, err := ParseRatio(text)
		require.NoError(t, err)
		assert.InDelta(t, 0.12, got, 1e-12)
	}
	_, err := ParseRatio("NaN")
	assert.Error(t, err)
}

func TestPrinting(t *testing.T) {
	assert.Equal(t, "6.11 MB", Bytes(6108672))
	assert.Equal(t, "372 us", Span(372*time.Microsecond))
	assert.Equal(t, "14.6 ms", Span(14600*time.Microsecond))
	assert.Equal(t, "12346", Round(12345.6))
}
