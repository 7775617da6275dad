package ssdsim_test

import (
	"strconv"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
)

func limitFileSize(text string) {
	if limit, err := strconv.ParseUint(text, 10, 64); err == nil {
		if err := syscall.Setrlimit(syscall.RLIMIT_FSIZE, &syscall.Rlimit{Cur: limit, Max: limit}); err != nil {
			panic(err)
		}
	}
}

func TestAFullHostDiskIsAPowerCut(t *testing.T) {
	w := writer{path: newImage(t, "hermes-d-4g")}
	for _, limit := range []string{"300000", "1000001", "6000000"} {
		stderr := w.run(t, -1, 0, "SSDSIM_TEST_LIMIT="+limit)
		assert.Contains(t, stderr, "the drive has lost power: the image cannot be written")
		w.check(t)
	}
}
