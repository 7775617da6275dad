package pata

import "github.com/ssdsim/ssdsim/internal/device/linkerror"

// InjectErrors damages the next Ultra DMA transfers, and after those that share of them. Their commands
// fail with ICRC and ABRT. The other modes have no CRC, and are spared. Zeros make the cable clean again.
func (p *Port) InjectErrors(next int, rate float64, seed uint64) {
	p.noise = linkerror.New(next, rate, seed)
}

// injectError decides whether the link damages the command's data.
func (p *Port) injectError() {
	x := &p.exchange
	if ultra(p.link, p.device.Plan(&x.Command).Protocol) {
		x.Corrupt = p.noise.Pick()
	}
}
