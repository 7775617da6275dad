package run

import (
	"bytes"
	"encoding/binary"
	"fmt"

	"github.com/ssdsim/ssdsim/media"
)

// FillStamp is the data that preconditioning writes.
const FillStamp media.Stamp = 1

const leafSectors = 64

// oracle knows the stamp of every sector's last write. Its memory follows what was written.
type oracle struct {
	filled uint64 // sectors, from the start, that hold FillStamp unless written since
	leaves map[media.LBA]*[leafSectors]uint32
	last   media.Stamp
	want   [media.SectorSize]byte
}

func newOracle(filled uint64) *oracle {
	return &oracle{filled: filled, leaves: map[media.LBA]*[leafSectors]uint32{}, last: FillStamp}
}

// nextStamp returns a stamp that fits the leaves. It repeats only after four billion writes.
func (o *oracle) nextStamp() media.Stamp {
	if o.last++; o.last >= 1<<32 {
		o.last = FillStamp + 1
	}
	return o.last
}

func (o *oracle) initial(lba media.LBA) media.Stamp {
	if uint64(lba) < o.filled {
		return FillStamp
	}
	return 0
}

func (o *oracle) set(lba media.LBA, sectors uint32, stamp media.Stamp) {
	for end := lba + media.LBA(sectors); lba < end; {
		base := lba &^ (leafSectors - 1)
		leaf := o.leaves[base]
		if leaf == nil {
			leaf = new([leafSectors]uint32)
			for i := range leaf {
				leaf[i] = uint32(o.initial(base + media.LBA(i)))
			}
			o.leaves[base] = leaf
		}
		for ; lba < min(end, base+leafSectors); lba++ {
			leaf[lba-base] = uint32(stamp)
		}
	}
}

// expect appends the stamps that a read of the range must see.
func (o *oracle) expect(stamps []media.Stamp, lba media.LBA, sectors uint32) []media.Stamp {
	for end := lba + media.LBA(sectors); lba < end; {
		base := lba &^ (leafSectors - 1)
		for leaf := o.leaves[base]; lba < min(end, base+leafSectors); lba++ {
			if leaf != nil {
				stamps = append(stamps, media.Stamp(leaf[lba-base]))
			} else {
				stamps = append(stamps, o.initial(lba))
			}
		}
	}
	return stamps
}

// check compares what a read returned with what was expected, and adds the outcome to v.
func (o *oracle) check(v *Verification, data []byte, lba media.LBA, stamps []media.Stamp) {
	for i, stamp := range stamps {
		at, got := lba+media.LBA(i), data[i*media.SectorSize:][:media.SectorSize]
		v.Sectors++
		if stamp.Fill(o.want[:], at); bytes.Equal(got, o.want[:]) {
			continue
		}
		if v.Mismatches++; v.First == "" {
			v.First = fmt.Sprintf("sector %d should hold write %d, and claims to be sector %d of write %d",
				at, stamp, binary.LittleEndian.Uint64(got), binary.LittleEndian.Uint64(got[8:]))
		}
	}
}
