// Package drive wires a profile into a working drive, from the host's driver down to the medium, and switches its power.
package drive

import (
	"errors"

	"github.com/ssdsim/ssdsim/frontend"
	"github.com/ssdsim/ssdsim/internal/device/ata"
	"github.com/ssdsim/ssdsim/internal/device/host"
	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/media"
)

// Options is what a profile does not say.
type Options struct {
	Seed          uint64
	Payload       bool // hold data, and not only its whereabouts
	Interruptible bool // the power may be cut
	// SurvivesHostCrashes is for a writable image. Its changes then count only once they are on the host's disk.
	SurvivesHostCrashes bool
	// Wrap, if set, stands between the command layer and the backend. Tests break the firmware with it.
	Wrap func(media.Backend) media.Backend
}

// Drive is a drive on its host. It is for one goroutine at a time.
type Drive struct {
	Profile  *profile.Profile
	Flash    *Flash // only one of these three is not nil
	Disk     *Disk
	Abstract *Abstract
	Link     host.Link    // nil while the power is off
	Host     *host.Driver // likewise

	// Watcher, if set before Watch, is told of each media operation.
	Watcher media.Probe
	// Passing, if set, is called when the clock has moved, while a Fork can still go back to where it was.
	Passing func(now media.Time)

	FileUse

	options Options
	medium  medium
	device  *ata.Device
	sectors uint64     // as announced at the last power-on
	zeroed  media.Time // when the counters were
	supply
	backing
	crash   error // of a Go program's own firmware; the drive then stays off
	mayStop bool  // by a cut or a crash, in the middle of a request
}

// New returns a new drive that is powered on.
func New(p *profile.Profile, o Options) (*Drive, error) {
	d, err := blank(p, o)
	if err != nil {
		return nil, err
	}
	d.certifySystemArea()
	return d, d.PowerOn()
}

// certifySystemArea keeps a disk's factory defects away from its passwords and logs.
func (d *Drive) certifySystemArea() {
	if d.Disk != nil {
		d.Disk.Certify(media.LBA(ata.SystemArea(d.Profile.ATA.Sectors)))
	}
}

func blank(p *profile.Profile, o Options) (d *Drive, err error) {
	d = &Drive{Profile: p, options: o, supply: steadySupply(0)}
	switch p.Medium {
	case profile.Disk:
		d.Disk, err = newDisk(p, &o)
		d.medium = d.Disk
	case profile.Abstract:
		d.Abstract = newAbstract(p, &o)
		d.medium = d.Abstract
	default:
		d.Flash, err = newFlash(p, &o)
		d.medium = d.Flash
	}
	return d, err
}

// Seed returns the seed that the drive was made with.
func (d *Drive) Seed() uint64 { return d.options.Seed }

// Sectors returns the capacity that IDENTIFY announced at the last power-on. It is less than the
// profile's if a protected area or an overlay hides some.
func (d *Drive) Sectors() uint64 { return d.sectors }

// Bytes is Sectors in bytes.
func (d *Drive) Bytes() int64 { return int64(d.sectors) * media.SectorSize }

// Now returns the simulated time.
func (d *Drive) Now() media.Time {
	if d.Host == nil {
		return d.offAt
	}
	return d.Host.Now()
}

// Wait is [host.Driver.Wait]. If the power fails first it returns nil, and Host is then nil.
func (d *Drive) Wait(until media.Time) *host.Request {
	if !d.mayStop {
		return d.Host.Wait(until)
	}
	r := d.Host.Wait(min(until, d.cutAt))
	tellsOfChange := r != nil && r.Op != media.Read
	powered := d.pass(!tellsOfChange)
	if !powered {
		return nil
	}
	if tellsOfChange && (d.isKept || d.lag != nil) {
		d.secure(r)
	}
	return r
}

// Do runs one request to its end. No other may be in progress.
func (d *Drive) Do(r *host.Request) error {
	if d.Host == nil {
		return d.Lost()
	}
	d.Host.Submit(r)
	done := d.Wait(media.Never)
	switch {
	case d.Host == nil:
		return d.Lost()
	case done != r:
		return errors.New("the drive left a request unserved")
	}
	return r.Err
}

// Execute runs one ATA command to its end. No request may be in progress. The error is for a drive
// that has no power or does not answer; a command that fails says so in the result.
func (d *Drive) Execute(c frontend.Command, data []byte) (frontend.Result, error) {
	if d.Host == nil {
		return frontend.Result{}, d.Lost()
	}
	result, err := d.Host.Execute(c, data)
	d.Pass()
	if d.Host == nil {
		return frontend.Result{}, d.Lost()
	}
	return result, err
}

// Flush makes every completed write durable.
func (d *Drive) Flush() error { return d.Do(&host.Request{Op: media.Flush}) }

// Idle lets time pass. No request may be in progress.
func (d *Drive) Idle(span media.Time) {
	if d.Host == nil {
		d.offAt += span
		return
	}
	d.Wait(d.Now() + span)
}

// ZeroCounters starts a measurement.
func (d *Drive) ZeroCounters() {
	d.zeroed = d.Now()
	d.device.Recount(d.zeroed, func() { d.medium.zeroCounters(d.zeroed) })
}

// Joules returns the energy used since the counters were zeroed.
func (d *Drive) Joules() (joules float64) {
	for state, t := range d.medium.usage(d.zeroed, d.Now()) {
		joules += float64(d.Profile.Watts[state] * float64(t) / 1e9)
	}
	return joules
}
