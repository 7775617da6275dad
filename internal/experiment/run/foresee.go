package run

import (
	"github.com/ssdsim/ssdsim/ftl"
	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/internal/input/workload"
	"github.com/ssdsim/ssdsim/media"
)

const foresight = 8

// foreseer reads a few requests ahead and tells the firmware of them, which hides the simulator's own cache misses.
type foreseer struct {
	source      workload.Source
	firmware    *ftl.FTL
	ring        [foresight]workload.Request
	read, given uint
	err         error
}

// Foresee returns the same requests, to be served faster by the drive as it is now powered on.
func Foresee(source workload.Source, d *drive.Drive) workload.Source {
	switch source.(type) {
	case *workload.Generator, *workload.Script: // they do not depend on what has completed
		if d.Flash != nil {
			return &foreseer{source: source, firmware: d.Flash.FTL}
		}
	}
	return source
}

func (f *foreseer) Next(r *workload.Request) error {
	for f.read-f.given < foresight && f.err == nil {
		next := &f.ring[f.read%foresight]
		if f.err = f.source.Next(next); f.err == nil {
			f.read++
			f.firmware.Prefetch(next.LBA, next.Op == media.Read)
		}
	}
	if f.given == f.read {
		return f.err
	}
	*r = f.ring[f.given%foresight]
	f.given++
	return nil
}
