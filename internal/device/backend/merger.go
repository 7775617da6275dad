package backend

import "github.com/ssdsim/ssdsim/media"

// Merger is [media.Chunk.With] for a stream of writes: whole chunks of one stamp come out as one shared chunk.
type Merger struct {
	stamp media.Stamp
	whole *media.Chunk
}

// Merge returns old with the n sectors from lba on, which must lie in one chunk, replaced by d.
func (m *Merger) Merge(old *media.Chunk, lba media.LBA, n uint32, d media.Data) *media.Chunk {
	if n < media.ChunkSectors || d.Bytes != nil {
		within := lba % media.ChunkSectors
		return old.With(lba-within, uint32(within), n, d)
	}
	if d.Stamp != m.stamp {
		m.stamp = d.Stamp
		m.whole = old.With(lba, 0, n, d)
	}
	return m.whole
}
