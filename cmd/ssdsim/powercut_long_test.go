//go:build linux && long

package main

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/ssdsim/ssdsim/internal/experiment/crashtest"
)

func TestSQLiteExample(t *testing.T) {
	r := newMountRig(t, "sqlite3")
	example := func(status int, synchronous, cuts string) crashtest.Result {
		return r.powercut(status, "hermes-d-4g", append(sqliteFlags(t, synchronous, "20"), "--fs", "ext4", "--cuts", cuts)...)
	}
	assert.Equal(t, 20, example(0, "FULL", "8").Lines)
	assert.Equal(t, []string{"lost 20 of 20 acknowledged commits"}, example(1, "OFF", "1").Examples[0].Said)
}

func TestExt4IsFilledAndFoundClean(t *testing.T) {
	for _, drive := range []string{"hermes-d-4g", "mq01abd100"} {
		t.Run(drive, func(t *testing.T) {
			r := newMountRig(t, "e2fsck")
			// The setup's file system is unmounted before anything is cut, and the workload changes no data.
			r.powercut(0, drive, "--fs", "ext4", "--mount-options", "noatime", "--cuts", "1",
				"--setup", `head -c 20M /dev/urandom >"$SSDSIM_DIR/full"; test -s "$SSDSIM_DIR/full" && cksum <"$SSDSIM_DIR/full" >sum`,
				"--run", `cksum <"$SSDSIM_DIR/full" | cmp - sum && touch "$SSDSIM_DIR/full"`,
				"--check", `cksum <"$SSDSIM_DIR/full" | cmp - sum && { test -e fsck || e2fsck -fn "$SSDSIM_IMAGE" >fsck; }`)
			assert.Contains(t, r.read("fsck"), "Pass 5")
			assert.NotContains(t, r.read("fsck"), "journal")
		})
	}
}
