package drive

import "io"

// LogBus prints the register accesses or FISes of this power-on to w, or stops if w is nil.
func (d *Drive) LogBus(w io.Writer) {
	if d.Link != nil {
		d.Link.Log(w)
	}
}

// InjectLinkErrors makes the next data transfers of this power-on fail their CRC, and after those that
// share of them. On PATA only Ultra DMA has a CRC.
func (d *Drive) InjectLinkErrors(next int, rate float64) {
	if d.Link != nil {
		d.Link.InjectErrors(next, rate, d.Seed()^uint64(d.Now()))
	}
}
