package pata

import (
	"math/bits"

	"github.com/ssdsim/ssdsim/internal/detmath"
)

// CRC returns the check word of an Ultra DMA burst: x^16+x^12+x^5+1 from the seed 4ABAh, with
// line DD0 of each word first.
func CRC(data []byte) uint16 {
	sum := uint16(0x4aba)
	for _, b := range data {
		x := sum>>8 ^ uint16(bits.Reverse8(b))
		x ^= x >> 4
		sum = sum<<8 ^ x<<12 ^ x<<5 ^ x
	}
	return sum
}

// noise chooses the transfers that fail their CRC.
type noise struct {
	next   int
	rate   float64
	random detmath.Rand
}

func (n *noise) armed() bool { return n.next > 0 || n.rate > 0 }

// InjectErrors damages the next Ultra DMA transfers, and after those that share of them. Their commands
// fail with ICRC and ABRT. The other modes have no CRC, and are spared. Zeros make the cable clean again.
func (p *Port) InjectErrors(next int, rate float64, seed uint64) {
	p.noise = noise{next, rate, detmath.NewRand(seed, "link")}
}

func (p *Port) disturb() {
	x, n := &p.exchange, &p.noise
	if ultra(p.link, p.device.Plan(&x.Command).Protocol) {
		x.Corrupt = n.next > 0 || n.random.Float() < n.rate
		n.next = max(n.next-1, 0)
	}
}
