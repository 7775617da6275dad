//go:build linux

package trace

import (
	"context"
	"os"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func fifo(t *testing.T) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "pipe")
	require.NoError(t, syscall.Mkfifo(path, 0o600))
	return path
}

func TestPipeReplaysLikeAFile(t *testing.T) {
	text, path := longMSR(8000), fifo(t)
	want := drain(t, open(t, save(t, text), testDrive, Options{}))
	written := make(chan error, 1)
	go func() { written <- os.WriteFile(path, []byte(text), 0o600) }()
	p := open(t, path, testDrive, Options{})
	require.NoError(t, <-written)
	assert.Equal(t, want, drain(t, p))
	require.NoError(t, p.Rewind())
	assert.Equal(t, want, drain(t, p))
}

func TestPipeWithoutWriterStopsWithTheContext(t *testing.T) {
	ctx, cancel := context.WithTimeout(t.Context(), 20*time.Millisecond)
	defer cancel()
	_, err := Open(ctx, fifo(t), testDrive, Options{})
	assert.ErrorIs(t, err, context.DeadlineExceeded)
}

func TestSilentPipeStopsWithTheContext(t *testing.T) {
	path := fifo(t)
	writer, err := os.OpenFile(path, os.O_RDWR, 0)
	require.NoError(t, err)
	defer func() { assert.NoError(t, writer.Close()) }()
	ctx, cancel := context.WithTimeout(t.Context(), 20*time.Millisecond)
	defer cancel()
	_, err = Open(ctx, path, testDrive, Options{})
	assert.ErrorIs(t, err, context.DeadlineExceeded)
}
