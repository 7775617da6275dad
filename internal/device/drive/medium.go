package drive

import (
	"github.com/ssdsim/ssdsim/hdd"
	"github.com/ssdsim/ssdsim/internal/device/ata"
	"github.com/ssdsim/ssdsim/internal/device/image"
	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/media"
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

// Disk is the medium of a hard disk.
type Disk struct {
	*hdd.Platter
	Firmware *hdd.Disk // of the last power-on
	Counters hdd.Counters
}

func newDisk(p *profile.Profile, o *Options) (*Disk, error) {
	cfg := p.Disk
	cfg.Seed = o.Seed
	cfg.Payload = o.Payload
	cfg.Interruptible = o.Interruptible
	platter, err := hdd.NewPlatter(cfg)
	return &Disk{Platter: platter}, err
}

// Snapshot implements [image.Medium].
func (d *Disk) Snapshot() image.Medium { return &Disk{Platter: d.Clone()} }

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
