// Package backend holds what the two implementations of [media.Backend] share.
package backend

import "github.com/ssdsim/ssdsim/media"

// ringSize divides 256, so that a position in the ring may wrap round as a byte.
const ringSize = 64

// Completions holds requests whose Done is known, for a backend to return in order.
type Completions struct {
	ring        [ringSize]*media.Request // in the order of Done
	first, size uint8
}

// Add files a request. At most 64 may wait, twice what a drive's queue holds.
func (c *Completions) Add(r *media.Request) {
	if int(c.size) == len(c.ring) {
		panic("backend: more than 64 requests are outstanding")
	}
	i := c.first + c.size
	for ; i != c.first && c.ring[(i-1)%ringSize].Done > r.Done; i-- {
		c.ring[i%ringSize] = c.ring[(i-1)%ringSize]
	}
	c.ring[i%ringSize] = r
	c.size++
}

// Earliest returns the first completion's time, or Never.
func (c *Completions) Earliest() media.Time {
	if c.size == 0 {
		return media.Never
	}
	return c.ring[c.first%ringSize].Done
}

// Take removes the first completion if it is due by until.
func (c *Completions) Take(until media.Time) *media.Request {
	r := c.ring[c.first%ringSize]
	if c.size == 0 || r.Done > until {
		return nil
	}
	c.first++
	c.size--
	return r
}
