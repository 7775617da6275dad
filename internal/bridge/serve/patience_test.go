package serve

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
)

// play runs a client that sends a request every 20 µs until it has its depth outstanding, and returns the
// mean depth that the drive saw and the share of the time that went to silences.
func play(depthAt func(completed int) int) (mean, silent float64) {
	var (
		p        patience
		depths   depthCount
		inFlight int
		lost     time.Duration
	)
	start := time.Unix(1, 0)
	now := start
	for completed := range 20000 {
		for inFlight == 0 || p.waits(inFlight, now) {
			if inFlight >= depthAt(completed) {
				p.noteSilence(inFlight, now, now.Add(silence))
				now = now.Add(silence)
				lost += silence
				break
			}
			p.noteArrival()
			inFlight++
			now = now.Add(20 * time.Microsecond)
		}
		depths.add(inFlight)
		inFlight--
	}
	return depths.mean(), float64(lost) / float64(now.Sub(start))
}

func TestASteadyDepthIsFoundAtLittleCost(t *testing.T) {
	for _, depth := range []int{1, 2, 8, 32} {
		mean, silent := play(func(int) int { return depth })
		assert.InDelta(t, depth, mean, 0.01)
		assert.Less(t, silent, 0.02)
	}
}

func TestAChangeOfDepthIsFollowed(t *testing.T) {
	mean, _ := play(func(completed int) int { return []int{32, 4}[completed/10000] })
	assert.InDelta(t, 18, mean, 0.5)
	mean, _ = play(func(completed int) int { return []int{4, 32}[completed/10000] })
	assert.Greater(t, mean, 10.0, "a rise shows at the next probe")
}
