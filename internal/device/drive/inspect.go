package drive

import (
	"github.com/ssdsim/ssdsim/ftl"
	"github.com/ssdsim/ssdsim/internal/device/host"
	"github.com/ssdsim/ssdsim/internal/device/hybrid"
	"github.com/ssdsim/ssdsim/internal/device/inspect"
	"github.com/ssdsim/ssdsim/media"
)

// View returns the data of an idle drive that is on, or nil if only reading can tell what reads would give.
// That is so unless the drive is a healthy SSD with nothing but our own code between its host and its chip.
func (d *Drive) View() inspect.View {
	if d.Flash == nil || d.options.Wrap != nil || d.Flash.FTL.ReadOnly() != nil {
		return nil
	}
	lastSector := host.Request{Op: media.Read, LBA: media.LBA(d.sectors - 1), Sectors: 1}
	if d.whyRefused(&lastSector) != nil {
		return nil
	}
	switch firmware := d.Flash.FTL.(type) {
	case *ftl.FTL:
		return inspect.ViewOf(firmware, d.Now())
	case *hybrid.FTL:
		return firmware.View(d.Now())
	}
	return nil
}
