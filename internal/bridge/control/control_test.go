package control_test

import (
	"net"
	"path/filepath"
	"strconv"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/internal/bridge/control"
	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/internal/device/profile"
)

func TestVerbs(t *testing.T) {
	p, err := profile.Load("djsa-205")
	require.NoError(t, err)
	d, err := drive.New(p, drive.Options{Interruptible: true})
	require.NoError(t, err)
	start := d.Now().Microseconds()
	server, err := control.Listen("", control.Target{Drive: d, Lock: new(sync.Mutex)})
	require.NoError(t, err)

	for _, step := range []struct{ request, value, problem string }{
		{request: "idle 2s"},
		{request: "clock", value: strconv.FormatInt(start+2e6, 10)},
		{request: "idle 290y", problem: "the clock stops"},
		{request: "idle soon", problem: "is not a time"},
		{request: "idle", problem: "is not one of"},
		{request: "cut\non", problem: "is not one of"},
		{request: "latency", problem: "does not time"},
		{request: "cut"},
		{request: "reset soft", problem: "lost power"},
		{request: "on"},
		{request: "reset hard"},
	} {
		value, err := control.Send(t.Context(), server.Path(), step.request)
		if assert.Equal(t, step.value, value); step.problem == "" {
			assert.NoError(t, err, step.request)
		} else {
			assert.ErrorContains(t, err, step.problem)
		}
	}

	silent, err := net.Dial("unix", server.Path()) // must not hold up Close
	require.NoError(t, err)
	defer silent.Close()
	require.NoError(t, server.Close())
	assert.NoDirExists(t, filepath.Dir(server.Path()))
}
