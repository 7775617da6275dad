package nand_test

import (
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

const suspendTime = 50 * time.Microsecond

func suspending(c *nand.Config) { c.SuspendTime = suspendTime }

// readFirst returns when the die has sensed the page. It moves no data, so the channel plays no part.
func readFirst(c *nand.Chip, at media.Time) media.Time {
	c.Reach(at)
	return c.ReadFirst(63*pages, 0, 0, at, new(nand.Reading))
}

// scheduling returns a chip on which a read has had to wait, so that it keeps schedules, and a time from which it is free.
func scheduling(t *testing.T, change func(*nand.Config)) (*nand.Chip, media.Time) {
	c := newChip(t, change)
	erase(t, c, 62)
	readFirst(c, 1)
	c.Reach(time.Second)
	return c, time.Second
}

func eraseAt(t *testing.T, c *nand.Chip, b nand.Block, at media.Time) media.Time {
	t.Helper()
	end, err := c.Erase(b, at)
	require.NoError(t, err)
	return end
}

func TestAReadThatGoesFirstIsAPlainReadOnAnIdleDie(t *testing.T) {
	c := newChip(t, nil)
	at := program(t, c, 0)
	var r nand.Reading
	assert.Equal(t, at+readTime+transfer, c.ReadFirst(0, 4200, 0, at, &r))
	assert.EqualValues(t, 1, r.Seq)
	assert.Equal(t, at+readTime+eraseTime, erase(t, c, 1))
}

func TestAReadWaitsOnlyForTheOperationInProgress(t *testing.T) {
	c, start := scheduling(t, nil)
	for b := range nand.Block(3) {
		eraseAt(t, c, b, start)
	}
	assert.Equal(t, start+eraseTime+readTime, readFirst(c, start+1))
	assert.Equal(t, start+eraseTime+2*readTime, readFirst(c, start+2), "and for the reads before it")
	assert.Equal(t, start+2*eraseTime+3*readTime, readFirst(c, start+eraseTime*3/2), "the second erase has moved back")
	assert.Equal(t, start+4*eraseTime+3*readTime, eraseAt(t, c, 3, start), "later work pays for the reads")
}

func TestTheFirstReadThatHasToWaitDoesSoForOneProgram(t *testing.T) {
	c := newChip(t, nil)
	for i := range nand.Page(pages) {
		program(t, c, i)
	}
	assert.Equal(t, time.Millisecond+programTime+readTime, readFirst(c, time.Millisecond))
}

func TestAReadBreaksIntoTheFirmwaresOwnReads(t *testing.T) {
	c, start := scheduling(t, nil)
	for i := range nand.Page(pages) {
		c.Read(i, 0, 0, start, new(nand.Reading))
	}
	assert.Equal(t, start+3*readTime, readFirst(c, start+readTime))
}

func TestAReadSuspendsAnEraseButNoProgram(t *testing.T) {
	c, start := scheduling(t, suspending)
	eraseAt(t, c, 0, start)
	for _, at := range []media.Time{start + eraseTime/4, start + eraseTime/2} {
		assert.Equal(t, at+suspendTime+readTime, readFirst(c, at))
	}
	end := eraseAt(t, c, 1, start)
	assert.Equal(t, start+2*eraseTime+2*(suspendTime+readTime), end, "the erase loses the time")

	end, err := c.Program(0, &nand.Contents{}, end)
	require.NoError(t, err)
	assert.Equal(t, end+readTime, readFirst(c, end-programTime/2))
}

func TestReadsCannotStarveAnErase(t *testing.T) {
	c, start := scheduling(t, nil)
	eraseAt(t, c, 0, start)
	at := start
	for at-start < eraseTime {
		next := readFirst(c, at)
		if next > at+readTime {
			break
		}
		at = next
	}
	assert.Equal(t, start+programTime, at, "it has its turn once it has been held back for a program's time")
}

// Whatever the order, a die is busy for the sum of its work, and a read waits for at most one erase.
func TestReadsThatGoFirstMakeNoTimeAndLoseNone(t *testing.T) {
	for _, change := range []func(*nand.Config){nil, func(c *nand.Config) { c.SuspendTime = 1 }} {
		c, start := scheduling(t, change)
		random := rand.New(rand.NewPCG(1, 2))
		now, work := start, media.Time(0)
		for i := range 3000 {
			for work < now-start+5*eraseTime {
				eraseAt(t, c, nand.Block(i%60), start)
				work += eraseTime
			}
			sensed := readFirst(c, now)
			require.GreaterOrEqual(t, sensed, now+readTime)
			require.LessOrEqual(t, sensed, now+eraseTime+readTime)
			work += readTime
			now = sensed + media.Time(random.IntN(int(eraseTime)))
		}
		assert.InDelta(t, float64(start+work+eraseTime), float64(eraseAt(t, c, 0, start)), 3000)
	}
}

func TestACloneHasAScheduleOfItsOwnAndACutEndsIt(t *testing.T) {
	c, start := scheduling(t, suspending)
	eraseAt(t, c, 0, start)
	twin := c.Clone()
	readFirst(c, start+eraseTime/2)
	at := start + eraseTime/4
	assert.Equal(t, at+suspendTime+readTime, readFirst(twin, at))

	twin.Cut(at)
	assert.Equal(t, at+readTime, readFirst(twin, at))
}
