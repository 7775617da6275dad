// Package drive wires a profile into a working drive, from the host's driver down to the medium, and switches its power.
package drive

import (
	"errors"
	"fmt"

	"github.com/ssdsim/ssdsim/frontend/pata"
	"github.com/ssdsim/ssdsim/frontend/sata"
	"github.com/ssdsim/ssdsim/ftl"
	"github.com/ssdsim/ssdsim/internal/ata"
	"github.com/ssdsim/ssdsim/internal/host"
	"github.com/ssdsim/ssdsim/internal/profile"
	"github.com/ssdsim/ssdsim/media"
)

// ErrPowerLost is the answer of a drive that has no power.
var ErrPowerLost = errors.New("the drive has lost power")

// Options is what a profile does not say.
type Options struct {
	Seed          uint64
	Payload       bool // hold data, and not only its whereabouts
	Interruptible bool // the power may be cut
	Policy        ftl.PolicyFactory
}

// Drive is a drive on its host. It is for one goroutine at a time.
type Drive struct {
	Profile *profile.Profile
	Flash   *Flash       // nil for a disk
	Disk    *Disk        // nil for an SSD
	Link    host.Link    // nil while the power is off
	Host    *host.Driver // likewise

	options Options
	medium  medium
	offAt   media.Time
	zeroed  media.Time // when the counters were
}

// New returns a new drive that is powered on.
func New(p *profile.Profile, o Options) (*Drive, error) {
	d := &Drive{Profile: p, options: o}
	var err error
	if p.Medium == profile.Disk {
		d.Disk, err = newDisk(p, &o)
		d.medium = d.Disk
	} else {
		d.Flash, err = newFlash(p, &o)
		d.medium = d.Flash
	}
	if err != nil {
		return nil, err
	}
	return d, d.PowerOn()
}

// Now returns the simulated time.
func (d *Drive) Now() media.Time {
	if d.Host == nil {
		return d.offAt
	}
	return d.Host.Now()
}

// PowerOn starts the firmware from the medium alone. It does nothing to a drive that is on.
func (d *Drive) PowerOn() error {
	if d.Host != nil {
		return nil
	}
	backend, ready, err := d.medium.mount(d.offAt)
	if err != nil {
		return fmt.Errorf("the drive does not mount: %w", err)
	}
	p := d.Profile
	if device := ata.New(&p.ATA, backend); p.Interface == profile.PATA {
		d.Link = host.PATA{Port: pata.NewPort(device, p.IssueTime, ready)}
	} else {
		d.Link = host.SATA{Port: sata.NewPort(device, p.Generation, p.IssueTime, ready)}
	}
	if d.Host, err = host.New(d.Link, p.Protocol); err == nil {
		d.medium.Settle(d.Now())
	}
	return err
}

// PowerCut takes the power away now. Requests in progress never complete.
func (d *Drive) PowerCut() media.Damage {
	d.offAt, d.Host, d.Link = d.Now(), nil, nil
	return d.medium.Cut(d.offAt)
}

// Wait is [host.Driver.Wait].
func (d *Drive) Wait(until media.Time) *host.Request {
	r := d.Host.Wait(until)
	if d.options.Interruptible {
		d.medium.Settle(d.Host.Now())
	}
	return r
}

// Do runs one request to its end. No other may be in progress.
func (d *Drive) Do(r *host.Request) error {
	if d.Host == nil {
		return ErrPowerLost
	}
	d.Host.Submit(r)
	if d.Wait(media.Never) != r {
		return errors.New("the drive left a request unserved")
	}
	return r.Err
}

// Flush makes every completed write durable.
func (d *Drive) Flush() error { return d.Do(&host.Request{Op: media.Flush}) }

// Seed returns the seed that the drive was made with.
func (d *Drive) Seed() uint64 { return d.options.Seed }

// ZeroCounters starts a measurement.
func (d *Drive) ZeroCounters() {
	d.zeroed = d.Now()
	d.medium.zeroCounters(d.zeroed)
}

// Joules returns the energy used since the counters were zeroed.
func (d *Drive) Joules() (joules float64) {
	for state, t := range d.medium.usage(d.zeroed, d.Now()) {
		joules += float64(d.Profile.Watts[state] * float64(t) / 1e9)
	}
	return joules
}

// Idle lets time pass. No request may be in progress.
func (d *Drive) Idle(span media.Time) { d.Wait(d.Now() + span) }
