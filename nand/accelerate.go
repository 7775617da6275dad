package nand

import (
	"github.com/ssdsim/ssdsim/media"
)

// Acceleration lets a short run stand for a long one.
type Acceleration struct {
	// Cycles is how many times over the workload is taken to run.
	Cycles uint32
	// Pace is the real time that passes for each unit of simulated time.
	Pace float64
	// Young is the simulated age beyond which data counts as static. It would have sat through all the
	// repeats of the workload, and so ages Cycles times as fast. In a block whose erase counted only once,
	// data is static from the start.
	Young media.Time
	// Unbroken says that the last power cycle was not the real drive's, so a patrol goes on from where the clock has it.
	Unbroken bool
	// Sampled draws bit errors only for the first page of each block, which is the one that a patrol reads. That spares
	// a run most of their cost, if it reckons the loss of data by [Chip.WatchStays].
	Sampled bool
}

// Accelerate sets how data ages from now on. Wear is accelerated by [Chip.EraseTimes].
func (c *Chip) Accelerate(a Acceleration) {
	if a.Cycles != c.acceleration.Cycles {
		c.redate(&a)
	}
	c.acceleration = a
}

// redate lets all data keep its real age under another acceleration.
func (c *Chip) redate(next *Acceleration) {
	static := make([]bool, len(c.blocks))
	for address := range c.blocks {
		b := &c.blocks[address]
		age := max(c.now-b.written, 0)
		static[address] = c.holdsStaticData(Block(address)) || age > next.Young
		if static[address] {
			realAge := float64(c.yearsOf(Block(address), age) * float64(year))
			b.written = c.now - media.Time(realAge/float64(next.Pace*float64(next.Cycles)))
		}
	}
	c.static = static
}

func (c *Chip) holdsStaticData(b Block) bool { return c.static != nil && c.static[b] }

// yearsOf returns the real age of a block's data, given its simulated age.
func (c *Chip) yearsOf(b Block, age media.Time) float64 {
	a := &c.acceleration
	staticFor := max(age-a.Young, 0)
	if c.holdsStaticData(b) {
		staticFor = age
	}
	repeats := float64(float64(a.Cycles-1) * float64(staticFor))
	return float64((float64(age) + repeats) * a.Pace / float64(year))
}

// Stay is what the data in a block had been through when the block was erased.
type Stay struct {
	Cycles  float64 // of the block
	Years   float64 // of real time
	Reads   uint32  // of its pages
	Repeats uint32  // the real stays that this one stands for
}

// WatchStays has a function told of each erase of a block that was read. It is for reports; nil ends it.
func (c *Chip) WatchStays(watch func(Stay)) { c.watchStays = watch }

// endStay comes before an erase that counts as so many.
func (c *Chip) endStay(address Block, cycles uint32, at media.Time) {
	if b := &c.blocks[address]; c.watchStays != nil && b.reads > 0 {
		age := max(at-b.written, 0)
		stay := Stay{Cycles: float64(b.erases), Years: c.yearsOf(address, age), Reads: b.reads, Repeats: c.acceleration.Cycles}
		if b.isSLC {
			stay.Cycles = float64(stay.Cycles * c.SLCWear())
		}
		if c.holdsStaticData(address) || age > c.acceleration.Young {
			stay.Repeats = 1
		}
		c.watchStays(stay)
	}
	if c.static != nil {
		c.static[address] = cycles == 1 && c.acceleration.Cycles > 1
	}
}

// StoredErrorRate returns the raw bit error rate that a block would have if it were written now and
// then kept for so many years at a temperature. It is for reports: firmware cannot know it.
func (c *Chip) StoredErrorRate(b Block, years, celsius float64) float64 {
	f := c.cfg.Faults
	f.Temperature = celsius
	return f.ErrorRate(c.wearOf(b), years, 0)
}
