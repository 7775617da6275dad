package run

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/internal/device/host"
	"github.com/ssdsim/ssdsim/media"
)

// FillStamp is the data that preconditioning writes.
const FillStamp media.Stamp = 1

const leafSectors = 64

// unknown is the stamp of a sector that held something before the run.
const unknown media.Stamp = 1<<32 - 1

// oracle knows the stamp of every sector's last write. Its memory follows what was written.
type oracle struct {
	initial media.Stamp
	leaves  map[media.LBA]*[leafSectors]uint32
	last    media.Stamp
	want    [media.SectorSize]byte
}

func newOracle(initial media.Stamp) *oracle {
	return &oracle{initial: initial, leaves: map[media.LBA]*[leafSectors]uint32{}, last: FillStamp}
}

// nextStamp returns a stamp that fits the leaves. It repeats only after four billion writes.
func (o *oracle) nextStamp() media.Stamp {
	o.last++
	if o.last == unknown {
		o.last = FillStamp + 1
	}
	return o.last
}

func (o *oracle) set(lba media.LBA, sectors uint32, stamp media.Stamp) {
	for end := lba + media.LBA(sectors); lba < end; {
		base := lba &^ (leafSectors - 1)
		leaf := o.leaves[base]
		if leaf == nil && stamp == o.initial {
			lba = base + leafSectors // so that a trim of a whole new drive costs no memory
			continue
		}
		if leaf == nil {
			leaf = new([leafSectors]uint32)
			for i := range leaf {
				leaf[i] = uint32(o.initial)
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
				stamps = append(stamps, o.initial)
			}
		}
	}
	return stamps
}

// check compares what a read returned with what was expected, and adds the outcome to v.
func (o *oracle) check(v *Verification, data []byte, lba media.LBA, stamps []media.Stamp) {
	for i, stamp := range stamps {
		at, got := lba+media.LBA(i), data[i*media.SectorSize:][:media.SectorSize]
		if stamp == unknown {
			continue
		}
		v.Sectors++
		stamp.Fill(o.want[:], at)
		if bytes.Equal(got, o.want[:]) {
			continue
		}
		v.Mismatches++
		if v.First == "" {
			v.First = fmt.Sprintf("sector %d should hold write %d, and claims to be sector %d of write %d",
				at, stamp, binary.LittleEndian.Uint64(got), binary.LittleEndian.Uint64(got[8:]))
		}
	}
}

// InitialStamp returns what every sector holds in a state.
func InitialStamp(state string) media.Stamp {
	switch state {
	case Filled, Steady:
		return FillStamp
	case AsFound:
		return unknown
	}
	return 0 // zeros
}

// verifier gives each write its own stamp and checks each read against the writes issued before it.
type verifier struct {
	*oracle
	Verification
	trims    bool
	buffers  [][]byte // by the request's slot in the queue
	expected [][]media.Stamp
	unsure   bool // a write has failed, and may have changed some of its sectors
}

func newVerifier(d *drive.Drive, depth int, state string) *verifier {
	return &verifier{oracle: newOracle(InitialStamp(state)), trims: d.Host.Trims(), buffers: make([][]byte, depth), expected: make([][]media.Stamp, depth)}
}

func (v *verifier) issue(r *host.Request) {
	switch {
	case r.Op == media.Write:
		r.Data.Stamp = v.nextStamp()
		v.set(r.LBA, r.Sectors, r.Data.Stamp)
	case r.Op == media.Trim && v.trims:
		v.set(r.LBA, r.Sectors, 0)
	case r.Op == media.Read:
		size := int(r.Sectors) * media.SectorSize
		v.buffers[r.ID] = slices.Grow(v.buffers[r.ID][:0], size)[:size]
		r.Data.Bytes = v.buffers[r.ID]
		v.expected[r.ID] = v.expect(v.expected[r.ID][:0], r.LBA, r.Sectors) // now, since later writes may complete first
	}
}

func (v *verifier) complete(r *host.Request) {
	if r.Op != media.Read {
		v.unsure = v.unsure || r.Err != nil
	} else if r.Err == nil && !v.unsure && !r.Reissued { // a reissued read may see later writes
		v.check(&v.Verification, r.Data.Bytes, r.LBA, v.expected[r.ID])
	}
}
