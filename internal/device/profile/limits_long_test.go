//go:build long

package profile_test

import (
	"runtime/debug"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestTheLargestDrivesRun(t *testing.T) {
	for _, setting := range huge {
		assert.NoError(t, writeAndRead(t, atLimit(t, ssd, setting)), setting)
		debug.FreeOSMemory()
	}
}
