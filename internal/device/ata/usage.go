package ata

import "github.com/ssdsim/ssdsim/media"

// Usage is what a drive has been through since it was made, by the counters that SMART shows.
type Usage struct {
	PoweredTime                               media.Time
	SectorsWritten, LoadCycles, Uncorrectable uint64
}

// Usage returns the counters as of their last update.
func (d *Device) Usage() Usage {
	s := &d.saved
	return Usage{PoweredTime: s.PoweredTime, SectorsWritten: s.SectorsWritten, LoadCycles: s.LoadCycles, Uncorrectable: s.Uncorrectable}
}
