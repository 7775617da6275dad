// Package sparse stores sectors in memory that follows what was written.
package sparse

import (
	"bytes"
	"iter"
	"maps"
	"slices"

	"github.com/ssdsim/ssdsim/internal/device/backend"
	"github.com/ssdsim/ssdsim/media"
)

const (
	leafChunks  = 32
	leafSectors = leafChunks * media.ChunkSectors
)

// Store is sectors that read as zeros until they are written. The zero value is ready for use.
type Store struct {
	leaves map[media.LBA]*leaf
	owner  *byte // leaves of any other owner are shared, and copied before they change
	merger backend.Merger
}

type leaf struct {
	owner  *byte
	chunks [leafChunks]*media.Chunk
}

// Clone returns an independent store with the same contents.
func (s *Store) Clone() Store {
	if s.owner != nil { // no write, so that a store at rest may be cloned in parallel
		s.owner = nil
	}
	return Store{leaves: maps.Clone(s.leaves)}
}

// Get returns the chunk that holds a sector.
func (s *Store) Get(lba media.LBA) *media.Chunk {
	if l := s.leaves[lba/leafSectors]; l != nil {
		return l.chunks[lba/media.ChunkSectors%leafChunks]
	}
	return nil
}

// Set replaces the chunk that holds a sector.
func (s *Store) Set(lba media.LBA, c *media.Chunk) {
	l := s.leaves[lba/leafSectors]
	if l == nil && c == nil {
		return
	}
	if s.owner == nil {
		s.owner = new(byte)
	}
	if l == nil || l.owner != s.owner {
		own := &leaf{owner: s.owner}
		if l != nil {
			own.chunks = l.chunks
		} else if s.leaves == nil {
			s.leaves = map[media.LBA]*leaf{}
		}
		s.leaves[lba/leafSectors] = own
		l = own
	}
	l.chunks[lba/media.ChunkSectors%leafChunks] = c
}

// Parts cuts a range at the borders of chunks, and yields each part's first sector and length.
func Parts(lba media.LBA, sectors uint32) iter.Seq2[media.LBA, uint32] {
	return func(yield func(media.LBA, uint32) bool) {
		for sectors > 0 {
			n := min(sectors, media.ChunkSectors-uint32(lba%media.ChunkSectors))
			if !yield(lba, n) {
				return
			}
			lba += media.LBA(n)
			sectors -= n
		}
	}
}

// WholeChunks returns the part of a range that is whole chunks, and a sector of each chunk that it covers only in part.
//
// A Save must record those chunks themselves. To work them out from a change, a Load would need their old bytes, which an image may have freed.
func WholeChunks(lba media.LBA, sectors uint32) (first media.LBA, whole uint32, edges []media.LBA) {
	end := lba + media.LBA(sectors)
	first = min((lba+media.ChunkSectors-1)/media.ChunkSectors*media.ChunkSectors, end)
	last := max(end/media.ChunkSectors*media.ChunkSectors, first)
	if lba < first {
		edges = append(edges, lba)
	}
	if last < end {
		edges = append(edges, last)
	}
	return first, uint32(last - first), edges
}

// Read fills dst with whole sectors.
func (s *Store) Read(dst []byte, lba media.LBA) {
	for at, n := range Parts(lba, uint32(len(dst)/media.SectorSize)) {
		first := at % media.ChunkSectors
		s.Get(at).Read(dst[(at-lba)*media.SectorSize:][:n*media.SectorSize], at-first, uint32(first))
	}
}

// Write stores sectors. Zeros over a long range take time for what the store holds, not for the range.
func (s *Store) Write(lba media.LBA, sectors uint32, data media.Data) {
	zeros := data.Bytes == nil && data.Stamp == 0
	if zeros && int(sectors/leafSectors) > len(s.leaves) {
		end := lba + media.LBA(sectors)
		for key := range s.leaves {
			if from, to := max(key*leafSectors, lba), min((key+1)*leafSectors, end); from < to {
				s.Write(from, uint32(to-from), data)
			}
		}
		return
	}
	for at, n := range Parts(lba, sectors) {
		s.Set(at, s.merger.Merge(s.Get(at), at, n, data.Slice(uint32(at-lba), n)))
	}
}

// Copy stores n sectors, which lie in one chunk, as they are in another chunk for the same place.
// If no other sector differs, the two stores then share the chunk.
func (s *Store) Copy(lba media.LBA, n uint32, from *media.Chunk) {
	old := s.Get(lba)
	if n == media.ChunkSectors || old == from {
		s.Set(lba, from)
		return
	}
	data, stamps := from.Stored()
	first := uint32(lba % media.ChunkSectors)
	if data == nil {
		for i := range n {
			s.Write(lba+media.LBA(i), 1, media.Data{Stamp: stamps[first+i]})
		}
		return
	}
	merged := old.With(lba-media.LBA(first), first, n, media.Data{Bytes: data[first*media.SectorSize:]})
	if mergedData, _ := merged.Stored(); merged.Lost() == from.Lost() && bytes.Equal(mergedData, data) {
		merged = from
	}
	s.Set(lba, merged)
}

// Held yields the chunks that are not zeros, in no order.
func (s *Store) Held(yield func(*media.Chunk) bool) {
	for _, l := range s.leaves {
		for _, c := range l.chunks {
			if c != nil && !yield(c) {
				return
			}
		}
	}
}

// Replaced returns the first sector of each chunk of the store that another does not have in that place, even if it has an equal one.
// It takes time only for the parts that the two do not share.
func (s *Store) Replaced(other *Store) (sectors []media.LBA) {
	for key, l := range s.leaves {
		if other.leaves[key] == l {
			continue
		}
		for i, c := range l.chunks {
			lba := key*leafSectors + media.LBA(i)*media.ChunkSectors
			if c != nil && other.Get(lba) != c {
				sectors = append(sectors, lba)
			}
		}
	}
	slices.Sort(sectors)
	return sectors
}

// All yields the chunks that are not zeros, with their first sectors, in order.
func (s *Store) All(yield func(media.LBA, *media.Chunk) bool) {
	for _, key := range slices.Sorted(maps.Keys(s.leaves)) {
		for i, c := range s.leaves[key].chunks {
			if c != nil && !yield(key*leafSectors+media.LBA(i)*media.ChunkSectors, c) {
				return
			}
		}
	}
}
