package drive

import (
	"errors"

	"github.com/ssdsim/ssdsim/firmware"
	"github.com/ssdsim/ssdsim/ftl"
	"github.com/ssdsim/ssdsim/internal/device/ata"
	"github.com/ssdsim/ssdsim/internal/device/hybrid"
	"github.com/ssdsim/ssdsim/internal/device/image"
	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

// Firmware is an SSD's flash translation layer, as the experiments see it. They ask the chip for its wear.
type Firmware interface {
	media.Backend
	Status() ftl.Status
	// ReadOnly returns why the drive takes no more writes, or nil while it does.
	ReadOnly() error
	Accelerate(a nand.Acceleration, at media.Time)
	// Audit has the firmware check its own counts.
	Audit() error
	Phase() ftl.Phase
}

// ownFirmware is a Go program's FTL, which tells nothing of its insides.
type ownFirmware struct{ *firmware.Controller }

func (ownFirmware) Audit() error     { return nil }
func (ownFirmware) Phase() ftl.Phase { return ftl.Serving }

// Flash is the medium of an SSD.
type Flash struct {
	*nand.Chip
	FTL      Firmware // of the last mount; nil if that failed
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

// Snapshot implements [image.Medium].
func (f *Flash) Snapshot() image.Medium { return &Flash{Chip: f.Clone(), formatted: true} }

func (f *Flash) mount(p *profile.Profile, o *Options, at media.Time) (media.Backend, media.Time, error) {
	start := f.startPageMapped
	switch {
	case p.Custom.Firmware != nil:
		start = f.startCustom
	case p.IsHybrid():
		start = f.startHybrid
	}
	started, ready, err := start(p, o, at)
	f.formatted = true
	if err != nil {
		f.FTL = nil
		return nil, ready, err
	}
	f.FTL = started
	return started, ready, nil
}

// config returns the settings that both built-in firmwares have.
func (f *Flash) config(p *profile.Profile, o *Options) ftl.Config {
	cfg := p.FTL
	cfg.Payload = o.Payload
	cfg.Counters = &f.Counters
	return cfg
}

func (f *Flash) startHybrid(p *profile.Profile, o *Options, at media.Time) (Firmware, media.Time, error) {
	cfg := p.HybridConfig(f.config(p, o))
	if f.formatted {
		return hybrid.Mount(f.Chip, cfg, at)
	}
	return hybrid.Format(f.Chip, cfg, at)
}

func (f *Flash) startPageMapped(p *profile.Profile, o *Options, at media.Time) (Firmware, media.Time, error) {
	cfg := f.config(p, o)
	if f.formatted {
		return ftl.Mount(f.Chip, cfg, at)
	}
	return ftl.Format(f.Chip, cfg, at)
}

func (f *Flash) startCustom(p *profile.Profile, _ *Options, at media.Time) (Firmware, media.Time, error) {
	cfg := firmware.ControllerConfig{
		New: p.Custom.Firmware, Sectors: media.LBA(p.FTL.Sectors),
		ECC:     firmware.ECC{Bits: p.FTL.Strength, Retries: p.FTL.Retries},
		Reserve: p.FTL.Reserve, Counters: &f.Counters,
	}
	start := firmware.Format
	if f.formatted {
		start = firmware.Mount
	}
	controller, ready, err := start(f.Chip, cfg, at)
	return ownFirmware{controller}, ready, err
}

// IsCrash reports whether a mount failed by a fault in a Go program's own firmware, and not because data was lost.
func IsCrash(err error) bool {
	var failure *firmware.Failure
	return errors.As(err, &failure) && (failure.Stack != "" || !errors.Is(err, firmware.ErrUncorrectable))
}

// firmwareCrash returns how a Go program's own firmware has failed, or nil.
func (d *Drive) firmwareCrash() error {
	if d.Flash == nil {
		return nil
	}
	if own, ok := d.Flash.FTL.(ownFirmware); ok {
		return own.Err()
	}
	return nil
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
		Celsius: int(p.NAND.Temperature), ReadOnly: f.FTL.ReadOnly() != nil,
		Spares: s.Spares, Replaced: s.GrownBad, FactoryBad: s.FactoryBad,
		Chips: p.NAND.Dies, RatedCycles: p.NAND.RatedCycles, EraseCounts: f.EraseCounts(),
		Work: ata.Work{Reads: c.Reads, CorrectedBits: c.CorrectedBits, Uncorrectable: c.Uncorrectable, Retries: c.Retries},
	}
}
