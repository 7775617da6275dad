//go:build linux && long

package main

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

// The image lies in the directory of --fs posix, so each state is one that a crash of the host could leave.
func TestASyncedImageSurvivesACrashOfTheHost(t *testing.T) {
	const serving = `
		folder=$(mktemp -d)
		uri="nbd+unix:///?socket=$folder/s"
		serve() {
			ssdsim serve --image "$SSDSIM_DIR/img" --socket "$folder/s" "$1" >/dev/null &
			while [ ! -S "$folder/s" ] && kill -0 $!; do sleep 0.02; done
		}
		stop() { kill $!; wait; rmdir "$folder"; }
	`
	const run = serving + `
		serve --sync
		for n in 1 2 3 4 5 6; do
			qemu-io -f raw -t writeback "$uri" -c "write -P $n 1M 200k" -c "write -P $n ${n}00k 64k" -c flush >/dev/null && echo $n
		done
		stop`
	const check = `
		last=$(tail -1)
		ssdsim image check "$SSDSIM_DIR/img" || exit 1
		[ -n "$last" ] || exit 0
	` + serving + `
		serve --read-only
		qemu-io -r -f raw "$uri" -c "read -P $last ${last}00k 64k"
		status=$?
		stop
		exit $status`
	const setup = `ssdsim image create "$SSDSIM_DIR/img" --drive hermes-d-4g --set capacity=4MiB`
	result := newPosixRig(t, "qemu-io").posix(0, "--setup", setup, "--run", run, "--check", check, "--cuts", "80")
	assert.Equal(t, 80, result.States)
	assert.Equal(t, 6, result.Lines)
}
