package ftl

import "github.com/ssdsim/ssdsim/nand"

// Policy chooses the block to collect next. It is told of every candidate: a block that takes no
// more writes and still holds valid data, counted in 4 KiB chunks.
type Policy interface {
	Add(b nand.Block, valid int)
	// Update is called when a candidate's valid count has fallen.
	Update(b nand.Block, valid int)
	Remove(b nand.Block)
	// Victim returns a candidate without removing it. It is called only while there is one.
	Victim() nand.Block
}

// PolicyFactory makes a policy, at each mount, for blocks numbered from 0 that each hold so many chunks.
type PolicyFactory func(blocks, chunksPerBlock int) Policy

// blockLists keeps blocks in circular first-in, first-out lists. Node heads+i is the head of list i.
type blockLists struct {
	nodes []struct{ next, prev uint32 }
	heads uint32
}

func newBlockLists(blocks, lists int) blockLists {
	r := blockLists{nodes: make([]struct{ next, prev uint32 }, blocks+lists), heads: uint32(blocks)}
	for i := r.heads; int(i) < len(r.nodes); i++ {
		r.nodes[i].next, r.nodes[i].prev = i, i
	}
	return r
}

func (r *blockLists) Add(b nand.Block, list int) {
	head := r.heads + uint32(list)
	last := r.nodes[head].prev
	r.nodes[b].next, r.nodes[b].prev = head, last
	r.nodes[last].next, r.nodes[head].prev = uint32(b), uint32(b)
}

func (r *blockLists) Remove(b nand.Block) {
	n := r.nodes[b]
	r.nodes[n.prev].next, r.nodes[n.next].prev = n.next, n.prev
}

func (r *blockLists) first(list int) (nand.Block, bool) {
	b := r.nodes[r.heads+uint32(list)].next
	return nand.Block(b), b < r.heads
}

type greedy struct {
	blockLists
	least int // no lower list has a block
}

// Greedy collects the block with the least valid data.
func Greedy(blocks, chunksPerBlock int) Policy {
	return &greedy{blockLists: newBlockLists(blocks, chunksPerBlock+1)}
}

func (g *greedy) Add(b nand.Block, valid int) {
	g.blockLists.Add(b, valid)
	g.least = min(g.least, valid)
}

func (g *greedy) Update(b nand.Block, valid int) {
	g.Remove(b)
	g.Add(b, valid)
}

func (g *greedy) Victim() nand.Block {
	for ; ; g.least++ {
		if b, ok := g.first(g.least); ok {
			return b
		}
	}
}

type fifo struct{ blockLists }

// FIFO collects the block that was filled first.
func FIFO(blocks, _ int) Policy { return &fifo{newBlockLists(blocks, 1)} }

func (q *fifo) Add(b nand.Block, _ int) { q.blockLists.Add(b, 0) }
func (q *fifo) Update(nand.Block, int)  {}

func (q *fifo) Victim() nand.Block {
	b, _ := q.first(0)
	return b
}

type costBenefit struct {
	blockLists
	size    int
	now     uint64 // counts changes
	changed []uint64
}

// CostBenefit collects the block with the highest age × (1 - u) / 2u, where u is its valid share
// and age is the time since it last lost data.
func CostBenefit(blocks, chunksPerBlock int) Policy {
	return &costBenefit{blockLists: newBlockLists(blocks, chunksPerBlock+1), size: chunksPerBlock, changed: make([]uint64, blocks)}
}

func (c *costBenefit) Add(b nand.Block, valid int) {
	c.blockLists.Add(b, valid)
	c.changed[b] = c.now
	c.now++
}

func (c *costBenefit) Update(b nand.Block, valid int) {
	c.Remove(b)
	c.Add(b, valid)
}

// Victim looks only at the head of each list, which is the oldest of its valid count.
func (c *costBenefit) Victim() (best nand.Block) {
	bestScore := -1.0
	for valid := 1; valid <= c.size; valid++ {
		if b, ok := c.first(valid); ok {
			if score := float64(c.now-c.changed[b]) * float64(c.size-valid) / float64(valid); score > bestScore {
				best, bestScore = b, score
			}
		}
	}
	return best
}
