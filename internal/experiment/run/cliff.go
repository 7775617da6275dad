package run

import (
	"github.com/ssdsim/ssdsim/bench/result"
	"github.com/ssdsim/ssdsim/media"
)

// cliff is the point of a run at which the SLC cache is first found full.
type cliff struct {
	isAhead bool
	bytes   uint64 // written until then
	at      media.Time
}

// lookForCliff follows a completed write.
func (m *Meter) lookForCliff() {
	if m.drive.Flash.Counters.ForcedFoldPrograms > 0 {
		m.cliff = cliff{bytes: m.host.BytesWritten, at: m.drive.Now()}
	}
}

// describeCliff leaves a cache alone that was never full.
func (m *Meter) describeCliff(cache *result.SLCCache) {
	if m.cliff.bytes == 0 {
		return
	}
	cache.BytesUntilFull = m.cliff.bytes
	cache.MBPerSecondUntilFull = mbPerSecond(m.cliff.bytes, m.cliff.at-m.start)
	cache.MBPerSecondAfterFull = mbPerSecond(m.host.BytesWritten-m.cliff.bytes, m.drive.Now()-m.cliff.at)
}

func mbPerSecond(bytes uint64, took media.Time) float64 {
	if took <= 0 {
		return 0
	}
	return float64(bytes) / 1e6 / took.Seconds()
}
