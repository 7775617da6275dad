package workload

import "github.com/ssdsim/ssdsim/internal/base/detmath"

// pareto sends the share 1-h of the draws to the share h of the blocks, and likewise within those.
type pareto struct {
	exponent    float64
	blocks      uint64
	permutation permutation
}

func newPareto(h float64, blocks uint64, s permutation) *pareto {
	h = max(h, 1e-15) // any smaller and 1-h rounds to 1
	return &pareto{detmath.Log(h) / detmath.Log(1-h), blocks, s}
}

func (p *pareto) draw(r *detmath.Rand) uint64 { return p.permutation.block(p.rank(r)) }

func (p *pareto) rank(r *detmath.Rand) uint64 {
	return min(uint64(float64(p.blocks)*detmath.Pow(r.Float(), p.exponent)), p.blocks-1)
}
