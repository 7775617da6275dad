package run

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/ssdsim/ssdsim/internal/input/workload"
)

func atDepth(t *testing.T, name string, depth int, spec workload.Spec, settings ...string) *Result {
	t.Helper()
	j := job(t, name, spec, settings...)
	j.Workload.Depth = depth
	return measure(t, j)
}

func TestQueueingHelpsOnlyADiskThatSeesTheQueue(t *testing.T) {
	reads := workload.Spec{RW: "randread", BlockSize: 4096, IOSize: 20 << 20}
	for _, name := range []string{"mq01abd100", "mhz2320bj"} {
		assert.Greater(t, atDepth(t, name, 32, reads).IOPS, 1.8*atDepth(t, name, 1, reads).IOPS, name)
	}
	assert.InEpsilon(t, atDepth(t, "djsa-220", 1, reads).IOPS, atDepth(t, "djsa-220", 32, reads).IOPS, 0.001)
}

func TestARandomReadCostsOverheadSeekAndHalfATurn(t *testing.T) {
	r := atDepth(t, "mq01abd100", 1, workload.Spec{RW: "randread", BlockSize: 4096, IOSize: 40 << 20})
	assert.InEpsilon(t, 1000+12000+5555, r.Latency.Read.Mean, 0.02) // data crowds the outer zones, which shortens seeks a little
	assert.InEpsilon(t, 1.85*r.Disk.SeekSeconds+1.5*(r.Seconds-r.Disk.SeekSeconds), r.Joules, 0.01)
}

func TestNoQueuedReadStarves(t *testing.T) {
	reads := workload.Spec{RW: "randread", BlockSize: 4096, IOSize: 80 << 20}
	bounded, free := atDepth(t, "mq01abd100", 32, reads), atDepth(t, "mq01abd100", 32, reads, "disk.max_bypass=1000000")
	assert.Less(t, bounded.Latency.Read.Max, (128+32)*12e3)
	assert.Greater(t, free.Latency.Read.Max, 1.5*bounded.Latency.Read.Max)
}

func TestInnerZonesAreSlowerAndStreamsLoseNoTurn(t *testing.T) {
	for _, rw := range []string{"read", "write"} {
		for _, depth := range []int{1, 8} {
			spec := workload.Spec{RW: rw, BlockSize: 64 << 10, Size: 1 << 30}
			outer := atDepth(t, "mq01abd100", depth, spec)
			spec.Offset = 1953525168*512&^0xffff - spec.Size
			inner := atDepth(t, "mq01abd100", depth, spec)
			const track = 60.0/5400 + 0.002
			assert.InEpsilon(t, 353*4096/track/1e6, outer.MBPerSecond, 0.02, "%s at depth %d", rw, depth)
			assert.InEpsilon(t, 175*4096/track/1e6, inner.MBPerSecond, 0.02, "%s at depth %d", rw, depth)
		}
	}
}

func TestAMisalignedWriteCostsOnlyTheToshibaARevolution(t *testing.T) {
	extra := func(name string) float64 {
		spec := workload.Spec{RW: "randwrite", BlockSize: 4096, IOSize: 40 << 20}
		aligned := atDepth(t, name, 1, spec, "cache.write=false")
		spec.Offset = 512
		return atDepth(t, name, 1, spec, "cache.write=false").Latency.Write.Mean - aligned.Latency.Write.Mean
	}
	assert.InDelta(t, 11111, extra("mq01abd100"), 200)
	assert.InDelta(t, 0, extra("mhz2320bj"), 200)
}

func TestQueuedReadsAndWritesKeepTheirOrder(t *testing.T) {
	for _, name := range []string{"mq01abd100", "mhz2160bj", "djsa-210"} {
		spec := workload.Spec{RW: "randrw", ReadPercent: 50, BlockSize: 37 * 512, IOSize: 64 << 20, Fsync: 100}
		j := job(t, name, spec, "capacity=8MiB", "disk.weak_sectors=50")
		j.Workload.Depth = 32
		without := measure(t, j)
		j.Verify = true
		with := measure(t, j)
		assert.False(t, with.Failed(), name)
		assert.Positive(t, with.Disk.Reallocated)
		with.Verify = nil
		assert.Equal(t, without, with, name)
	}
}
