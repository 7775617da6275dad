package ssdsim_test

import (
	"fmt"
	"log"
	"math/rand/v2"
	"slices"

	"github.com/ssdsim/ssdsim"
	"github.com/ssdsim/ssdsim/ftl"
	"github.com/ssdsim/ssdsim/nand"
)

// windowed collects the emptiest of the four blocks that were filled first.
type windowed struct {
	order []nand.Block
	valid []int
}

func newWindowed(blocks, _ int) ftl.Policy { return &windowed{valid: make([]int, blocks)} }

func (w *windowed) Add(b nand.Block, valid int)    { w.order, w.valid[b] = append(w.order, b), valid }
func (w *windowed) Update(b nand.Block, valid int) { w.valid[b] = valid }

func (w *windowed) Remove(b nand.Block) {
	i := slices.Index(w.order, b)
	w.order = slices.Delete(w.order, i, i+1)
}

func (w *windowed) Victim() nand.Block {
	return slices.MinFunc(w.order[:min(4, len(w.order))], func(a, b nand.Block) int { return w.valid[a] - w.valid[b] })
}

// Under uniform writes, a window lies between first-in, first-out and greedy collection.
func ExamplePolicy() {
	programs := func(policy ftl.PolicyFactory) uint64 {
		d, err := ssdsim.Open("hermes-d-4g", ssdsim.Set("capacity", "16MiB"), ssdsim.Policy(policy))
		if err != nil {
			log.Fatal(err)
		}
		defer d.Close()
		random, page := rand.New(rand.NewPCG(1, 2)), make([]byte, 4096)
		for range 30_000 {
			if _, err := d.WriteAt(page, 4096*random.Int64N(d.Size()/4096)); err != nil {
				log.Fatal(err)
			}
		}
		return d.FlashCounters().GCPrograms
	}
	ours := programs(newWindowed)
	fmt.Println("moves less than FIFO:", ours < programs(ftl.FIFO))
	fmt.Println("moves less than greedy:", ours < programs(ftl.Greedy))
	// Output:
	// moves less than FIFO: true
	// moves less than greedy: false
}
