package timeline

import (
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestTimelineFillsAGapAndNeverOverlaps(t *testing.T) {
	var line Timeline
	assert.EqualValues(t, 110, line.Book(100, 10))
	assert.EqualValues(t, 60, line.Book(0, 60), "in the gap")
	assert.EqualValues(t, 160, line.Book(0, 50), "too long for the rest of it")

	random, busy := rand.New(rand.NewPCG(1, 2)), map[time.Duration]bool{}
	for i := range 2000 {
		ready, length := time.Duration(10*i+random.IntN(100)), time.Duration(1+random.IntN(12))
		end := line.Book(ready, length)
		require.GreaterOrEqual(t, end-length, ready)
		for at := end - length; at < end; at++ {
			require.False(t, busy[at])
			busy[at] = true
		}
	}
}

func TestWorkThatGoesFirstWaitsOnlyForItsOwnKind(t *testing.T) {
	var line Priority
	assert.EqualValues(t, 100, line.BookFirst(0, 100))
	assert.EqualValues(t, 1100, line.Book(0, 1000))
	assert.EqualValues(t, 110, line.BookFirst(0, 10))
	assert.EqualValues(t, 1120, line.Book(0, 10), "the line is taken for as long")
}

// The reference is two plain queues: one of the work that goes first, and one of all work.
func TestPriorityAgreesWithTwoQueues(t *testing.T) {
	const longest = 12
	random := rand.New(rand.NewPCG(1, 2))
	var line Priority
	var now, firstFree, allFree time.Duration
	busy := map[time.Duration]bool{}
	passes := 0
	for range 10_000 {
		now += time.Duration(random.IntN(15))
		length := time.Duration(1 + random.IntN(longest))
		allFree = max(allFree, now) + length
		if random.IntN(2) == 0 {
			require.GreaterOrEqual(t, line.Book(now, length), allFree, "the line does no more than it can")
			continue
		}
		firstFree = max(firstFree, now) + length
		end := line.BookFirst(now, length)
		require.GreaterOrEqual(t, end-length, now)
		require.LessOrEqual(t, end, firstFree+longest, "it lets other work end only if that is nearly done")
		for at := end - length; at < end; at++ {
			require.False(t, busy[at])
			busy[at] = true
		}
		if end < allFree {
			passes++
		}
	}
	assert.Greater(t, passes, 1000)
}

func TestPriorityIsATimelineWhileAllWorkGoesFirst(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var line Priority
	var plain Timeline
	for i := range 2000 {
		ready, length := time.Duration(10*i+random.IntN(100)), time.Duration(1+random.IntN(12))
		require.Equal(t, plain.Book(ready, length), line.BookFirst(ready, length))
	}
}
