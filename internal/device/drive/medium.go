package drive

import (
	"github.com/ssdsim/ssdsim/ftl"
	"github.com/ssdsim/ssdsim/hdd"
	"github.com/ssdsim/ssdsim/internal/device/ata"
	"github.com/ssdsim/ssdsim/internal/device/image"
	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

// medium is the part of a drive that survives a power cut, with the means to start firmware on it.
type medium interface {
	image.Medium
	Unsaved() bool
	// mount returns the backend and the time at which it is ready.
	mount(p *profile.Profile, o *Options, at media.Time) (media.Backend, media.Time, error)
	Cut(at media.Time) media.Damage
	Settle(now media.Time)
	Watch(probe media.Probe)
	// usage returns the time in each power state since the counters were zeroed at start.
	usage(start, now media.Time) media.Usage
	zeroCounters(now media.Time)
	health(p *profile.Profile, now media.Time) ata.Health
}

// Flash is the medium of an SSD.
type Flash struct {
	*nand.Chip
	FTL      *ftl.FTL // of the last mount
	Counters ftl.Counters

	formatted bool
}

func newFlash(p *profile.Profile, o *Options) (*Flash, error) {
	chipConfig := p.NAND
	chipConfig.Seed = o.Seed
	chipConfig.Interruptible = o.Interruptible
	chip, err := nand.New(chipConfig)
	return &Flash{Chip: chip}, err
}

func (f *Flash) mount(p *profile.Profile, o *Options, at media.Time) (_ media.Backend, ready media.Time, err error) {
	cfg := p.FTL
	cfg.Payload = o.Payload
	cfg.Counters = &f.Counters
	if p.Custom.Policy != nil {
		cfg.Policy = p.Custom.Policy
	}
	start := ftl.Mount
	if !f.formatted {
		start = ftl.Format
		f.formatted = true
	}
	f.FTL, ready, err = start(f.Chip, cfg, at)
	return f.FTL, ready, err
}

func (f *Flash) zeroCounters(media.Time) { f.Counters = ftl.Counters{} }

func (f *Flash) usage(start, now media.Time) media.Usage {
	u := f.Counters.Usage
	u[media.Idle] = max(0, now-start-u[media.BusyReading]-u[media.BusyWriting])
	return u
}

func (f *Flash) health(p *profile.Profile, _ media.Time) ata.Health {
	s, c := f.FTL.Status(), &f.Counters
	return ata.Health{
		Celsius: int(p.NAND.Temperature), ReadOnly: f.FTL.ReadOnly() != nil, Spares: s.Spares, Replaced: s.GrownBad, FactoryBad: s.FactoryBad,
		Chips: p.NAND.Dies, RatedCycles: p.NAND.RatedCycles, EraseCounts: f.EraseCounts(),
		Work: ata.Work{Reads: c.Reads, CorrectedBits: c.CorrectedBits, Uncorrectable: c.Uncorrectable, Retries: c.Retries},
	}
}

// Disk is the medium of a hard disk.
type Disk struct {
	*hdd.Platter
	Firmware *hdd.Disk // of the last power-on
	Counters hdd.Counters
}

func newDisk(p *profile.Profile, o *Options) (*Disk, error) {
	cfg := p.Disk
	cfg.Seed, cfg.Payload, cfg.Interruptible = o.Seed, o.Payload, o.Interruptible
	platter, err := hdd.NewPlatter(cfg)
	return &Disk{Platter: platter}, err
}

func (d *Disk) mount(_ *profile.Profile, _ *Options, at media.Time) (_ media.Backend, ready media.Time, _ error) {
	d.Firmware, ready = hdd.PowerOn(d.Platter, &d.Counters, at)
	return d.Firmware, ready, nil
}

func (d *Disk) zeroCounters(now media.Time) {
	d.Firmware.State(now)
	d.Counters = hdd.Counters{}
}

func (d *Disk) usage(_, now media.Time) media.Usage {
	d.Firmware.State(now)
	return d.Counters.Usage
}

func (d *Disk) health(p *profile.Profile, now media.Time) ata.Health {
	u, c := d.usage(0, now), &d.Counters
	h := ata.Health{Celsius: int(p.DiskCelsius), SpinUp: p.Disk.SpinUpTime, Work: ata.Work{Retries: c.Retries, LoadCycles: c.LoadCycles, SpinUps: c.SpinUps}}
	h.Replaced, h.Pending = d.Defects()
	h.Spares = max(p.Disk.Spares-h.Replaced, 0)
	h.Loaded = u[media.BusyReading] + u[media.BusyWriting] + u[media.Seeking] + u[media.Idle] + u[media.ActiveIdle]
	h.Spinning = h.Loaded + u[media.Unloaded] + u[media.Starting]
	return h
}
