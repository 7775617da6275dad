//go:build linux && long

package main

import (
	"encoding/json"
	"os"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/internal/experiment/run"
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

// The judge is run, whose depth does not depend on the machine. A busy machine lowers the depth that serve sees.
func TestServePassesTheDepthToADriveThatQueues(t *testing.T) {
	b := newNBDBench(t)
	served := func(drive, depth string) run.Result {
		b.start("--drive " + drive + " --socket s")
		b.passes("fio --name=r --ioengine=nbd --uri=URI --rw=randread --norandommap --number_ios=1500 --iodepth=" + depth)
		return b.stop(os.Interrupt)
	}
	simulated := func(depth string) (result run.Result) {
		out := b.passes("ssdsim run --json --drive mq01abd025 --rw randread --bs 4k --io-size 6M --iodepth " + depth)
		require.NoError(t, json.Unmarshal([]byte(out), &result))
		return result
	}
	shallow, deep := served("mq01abd025", "1"), served("mq01abd025", "32")
	assert.InEpsilon(t, simulated("1").IOPS, shallow.IOPS, 0.05)
	assert.Equal(t, "NBD clients", shallow.Workload)
	assert.Greater(t, deep.IOPS, 1.2*shallow.IOPS)
	assert.Less(t, deep.IOPS, 1.05*simulated("32").IOPS)
	assert.Contains(t, deep.Workload, "at a mean depth of")
	assert.Equal(t, "NBD clients", served("djsa-205", "32").Workload)
}
