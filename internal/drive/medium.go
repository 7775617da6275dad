package drive

import (
	"github.com/ssdsim/ssdsim/ftl"
	"github.com/ssdsim/ssdsim/internal/profile"
	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

// medium is the part of a drive that survives a power cut, with the means to start firmware on it.
type medium interface {
	// mount returns the backend and the time at which it is ready.
	mount(at media.Time) (media.Backend, media.Time, error)
	Cut(at media.Time) media.Damage
	Settle(now media.Time)
	Watch(probe media.Probe)
}

// Flash is the medium of an SSD.
type Flash struct {
	*nand.Chip
	FTL      *ftl.FTL // of the last mount
	Counters ftl.Counters

	cfg       ftl.Config
	formatted bool
}

func newFlash(p *profile.Profile, o *Options) (*Flash, error) {
	chipConfig := p.NAND
	chipConfig.Seed, chipConfig.Interruptible = o.Seed, o.Interruptible
	chip, err := nand.New(chipConfig)
	f := &Flash{Chip: chip, cfg: p.FTL}
	if f.cfg.Payload = o.Payload; o.Policy != nil {
		f.cfg.Policy = o.Policy
	}
	return f, err
}

func (f *Flash) mount(at media.Time) (_ media.Backend, ready media.Time, err error) {
	start := ftl.Mount
	if !f.formatted {
		start, f.formatted = ftl.Format, true
	}
	f.cfg.Counters = &f.Counters
	f.FTL, ready, err = start(f.Chip, f.cfg, at)
	return f.FTL, ready, err
}
