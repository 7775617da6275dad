package workload

import "github.com/ssdsim/ssdsim/media"

// Fill takes a source's next requests, and returns how many. Unless they fill the batch, the error is what ended the source.
func Fill(source Source, batch []Request) (int, error) {
	if g, ok := source.(*Generator); ok && g.isUniformFor(len(batch)) {
		g.fillUniform(batch)
		return len(batch), nil
	}
	for i := range batch {
		if err := source.Next(&batch[i]); err != nil {
			return i, err
		}
	}
	return len(batch), nil
}

// isUniformFor reports whether there are so many more requests, and they differ only in a uniformly drawn address.
func (g *Generator) isUniformFor(requests int) bool {
	hasEnough := g.endless || g.doneSectors+uint64(requests)*uint64(g.region.blockSectors) <= g.totalSectors
	return hasEnough && g.pattern.random && !g.pattern.mixed && g.skew == nil && g.fsync == 0
}

// fillUniform is for speed alone. It gives what Next would.
func (g *Generator) fillUniform(batch []Request) {
	op, area := g.pattern.op, g.region
	random := g.blockRand
	sectors := uint64(area.blockSectors)
	for i := range batch {
		batch[i] = Request{Op: op, Sectors: area.blockSectors, LBA: area.first + media.LBA(random.Below(area.blocks)*sectors)}
	}
	g.blockRand = random
	g.doneSectors += uint64(len(batch)) * sectors
}
