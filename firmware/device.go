package firmware

import (
	"fmt"
	"time"

	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

// Config describes the chip of a [Device].
type Config struct {
	NAND nand.Config
	ECC  ECC
}

// SLC returns a chip of one die with blocks of 64 pages of 4 KiB. Its values are assumed ones, in the range of real parts.
func SLC(blocks int) Config {
	return Config{
		NAND: nand.Config{
			Geometry: nand.Geometry{Channels: 1, Dies: 1, Planes: 1, Blocks: blocks, PagesPerBlock: 64, PageSize: 4096, SpareSize: 128},
			Timing: nand.Timing{
				ReadTime: 25 * time.Microsecond, ProgramTime: 250 * time.Microsecond, EraseTime: 2 * time.Millisecond, ChannelRate: 40e6,
			},
			Faults: nand.Faults{RatedCycles: 100_000, FactoryBad: 0.01, BaseErrors: 1e-8, Temperature: 30},
			Seed:   1,
		},
		ECC: ECC{Bits: 4},
	}
}

// MLC is [SLC] with paired pages, longer times, more errors and a stronger ECC.
func MLC(blocks int) Config {
	cfg := SLC(blocks)
	n := &cfg.NAND
	n.Paired = true
	n.ReadTime = 50 * time.Microsecond
	n.ProgramTime = 900 * time.Microsecond
	n.UpperRatio = 3
	n.RatedCycles = 3000
	n.BaseErrors = 1e-6
	cfg.ECC.Bits = 16
	return cfg
}

// Device is a Flash by itself, with a power switch.
type Device struct {
	*Flash
	power powerSwitch
}

// NewDevice returns a chip as it leaves the factory: erased, with some blocks marked bad. Block 0 is good.
func NewDevice(cfg Config) (*Device, error) {
	if cfg.ECC.Bits < 0 || cfg.ECC.Retries < 0 || cfg.NAND.SpareSize < 0 {
		return nil, fmt.Errorf("ECC.Bits (%d), ECC.Retries (%d) and NAND.SpareSize (%d) must not be negative",
			cfg.ECC.Bits, cfg.ECC.Retries, cfg.NAND.SpareSize)
	}
	cfg.NAND.Interruptible = true
	chip, err := nand.New(cfg.NAND)
	if err != nil {
		return nil, err
	}
	return newDevice(chip, cfg.ECC, 0), nil
}

func newDevice(chip *nand.Chip, ecc ECC, at media.Time) *Device {
	d := new(Device)
	d.Flash = newFlash(chip, ecc, &d.power, at)
	d.power.flash = d.Flash
	chip.Watch(func(_ media.Activity, start, end media.Time) { d.power.middle = start + (end-start)/2 })
	return d
}

// CutAfter makes the power fail in the middle of the nth program, erase or MarkBad from now. That operation and
// every later one return [ErrPowerLost], until PowerOn. Zero or less plans no cut.
func (d *Device) CutAfter(n int) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.power.countdown = max(n, 0)
}

// PowerOn brings the power back, and drops any planned cut.
func (d *Device) PowerOn() {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.power.off = false
	d.power.countdown = 0
}

// Idle lets simulated time pass, with or without power. The data ages.
func (d *Device) Idle(span time.Duration) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.now += min(max(span, 0), media.Never/2-d.now)
}

// EraseCounts returns how often each block has been erased.
func (d *Device) EraseCounts() []uint32 {
	d.mu.Lock()
	defer d.mu.Unlock()
	counts := make([]uint32, d.geo.Blocks)
	for b := range counts {
		counts[b] = d.chip.Erases(nand.Block(b))
	}
	return counts
}

// Clone returns a device with the same contents, wear and scripted faults, and with power. The two share their memory
// until either changes it, so a test can start each cut from a clone.
func (d *Device) Clone() *Device {
	d.mu.Lock()
	defer d.mu.Unlock()
	return newDevice(d.chip.Clone(), d.ecc, d.now)
}

// powerSwitch is the owner of a Device's Flash.
type powerSwitch struct {
	flash     *Flash
	off       bool
	countdown int        // programs and erases up to the one that is cut; 0 if none will be
	middle    media.Time // of the last operation
}

func (p *powerSwitch) before() error {
	if p.off {
		return ErrPowerLost
	}
	return nil
}

func (p *powerSwitch) after(o outcome) error {
	f := p.flash
	if p.countdown > 0 && o.activity != media.Reading {
		p.countdown--
		if p.countdown == 0 {
			f.chip.Cut(p.middle)
			f.now = p.middle
			p.off = true
			return ErrPowerLost
		}
	}
	f.chip.Settle(f.writeStart()) // no later program begins before then, so no cut can fall there
	return nil
}

func (*powerSwitch) ruleBroken(*RuleError) {}
