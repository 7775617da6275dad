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
