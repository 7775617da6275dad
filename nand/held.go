package nand

import "github.com/ssdsim/ssdsim/media"

// Held yields every chunk but nil that a page has, or that a cut could bring back. A chunk may come more than once.
func (c *Chip) Held(yield func(*media.Chunk) bool) {
	for i := range c.blocks {
		if !c.blocks[i].held(yield) {
			return
		}
	}
	for i := range c.inFlight {
		erased := c.inFlight[i].blockBefore
		if erased != nil && !erased.held(yield) {
			return
		}
	}
}

func (b *block) held(yield func(*media.Chunk) bool) (goOn bool) {
	for _, chunk := range b.data {
		if chunk != nil && !yield(chunk) {
			return false
		}
	}
	return true
}
