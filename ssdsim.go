// Package ssdsim opens simulated drives that hold data, keep simulated time and can lose power.
//
// Every call becomes ATA commands that pass through the drive's own front end and firmware.
package ssdsim

import (
	"errors"
	"io/fs"
	"sync"
	"time"

	"github.com/ssdsim/ssdsim/firmware"
	"github.com/ssdsim/ssdsim/ftl"
	"github.com/ssdsim/ssdsim/internal/base/flagname"
	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/internal/device/host"
	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/media"
)

// The errors of a drive, for [errors.Is].
var (
	// ErrPowerLost is returned by the call that a cut falls in, and by every later one until PowerOn.
	ErrPowerLost = drive.ErrPowerLost
	// ErrUncorrectable is a sector that cannot be read until it is rewritten.
	ErrUncorrectable = media.ErrUncorrectable
	// ErrRefused is a command that the drive aborted, as a worn-out one does with writes.
	// The error's text has the reason, such as a password or the write-protect switch.
	ErrRefused = host.ErrRefused
	// ErrOutOfRange is an offset that is negative, or a write past the end of the drive.
	ErrOutOfRange = errors.New("the range lies outside the drive")
)

// Option changes how a drive is opened.
type Option func(*config)

type config struct {
	settings []string
	custom   profile.Custom
	options  drive.Options
}

// Seed fixes every random choice that the drive makes. The default is 1.
func Seed(seed uint64) Option { return func(c *config) { c.options.Seed = seed } }

// Set overrides a value of the drive's profile, as the --set flag does.
func Set(key, value string) Option {
	return func(c *config) { c.settings = append(c.settings, key+"="+value) }
}

// Policy gives an SSD the caller's own collection policy. A disk has no use for it.
func Policy(factory ftl.PolicyFactory) Option { return func(c *config) { c.custom.Policy = factory } }

// Placement gives an SSD the caller's own way to sort writes into streams. A disk has no use for it.
func Placement(placement ftl.Placement) Option {
	return func(c *config) { c.custom.Placement = placement }
}

// Firmware gives an SSD the caller's own FTL in place of the built-in one. Such a drive cannot be kept in an image.
// If the FTL fails, the drive stops, and its calls return a [*firmware.Failure].
func Firmware(factory firmware.Factory) Option {
	return func(c *config) { c.custom.Firmware = factory }
}

// Drive is a simulated drive. It is safe for concurrent use; calls take turns.
type Drive struct {
	mu     sync.Mutex
	drive  *drive.Drive
	closed bool

	changes      int // writes and trims that were sent to it
	droppedTrims int
	namesCalls   bool
	lastCall     callSite
}

func configure(options []Option) config {
	c := config{options: drive.Options{Seed: 1, Payload: true, Interruptible: true}}
	for _, option := range options {
		if option != nil {
			option(&c)
		}
	}
	return c
}

// inGoWords takes the command's flags out of an error about a drive or a file.
func (c *config) inGoWords(err error, name string) error {
	return flagname.Translate(err, flagname.Names{"set": "Set", "drive": "Open"}, append([]string{name}, c.settings...)...)
}

// Open returns a new, empty drive that is powered on. The name is a built-in drive or the path of a profile.
func Open(name string, options ...Option) (*Drive, error) {
	c := configure(options)
	p, err := profile.LoadCustom(name, c.custom, c.settings...)
	if err != nil {
		return nil, c.inGoWords(err, name)
	}
	d, err := drive.New(p, c.options)
	if err != nil {
		return nil, err
	}
	return &Drive{drive: d}, nil
}

// CreateImage is [Open] for a drive that is kept in a new file. It never replaces a file.
//
// If the process dies, the file holds what a power cut would have left. If the file cannot be
// written, the drive loses power, and the error says why.
func CreateImage(path, name string, options ...Option) (*Drive, error) {
	d, err := Open(name, options...)
	if err == nil {
		err = d.drive.Keep(path, false)
	}
	if err != nil {
		return nil, err
	}
	return d, nil
}

// OpenImage powers on the drive in a file, which stays locked until Close. The drive keeps its own
// seed, and settings last only until Close.
func OpenImage(path string, options ...Option) (*Drive, error) {
	c := configure(options)
	if c.custom.Firmware != nil {
		return nil, drive.ErrOwnFirmware
	}
	d, err := drive.OpenImage(path, true, c.settings, c.options)
	if err != nil {
		return nil, c.inGoWords(err, path)
	}
	d.Profile = d.Profile.WithCustom(c.custom)
	if err := d.PowerOn(); err != nil {
		return nil, errors.Join(err, d.Close())
	}
	return &Drive{drive: d}, nil
}

// locked runs f on an open drive.
func (d *Drive) locked(f func() error) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.closed {
		return fs.ErrClosed
	}
	return f()
}

// Size returns the capacity in bytes that the drive announced at its last power-on. What a protected
// area or a configuration overlay hides is not counted.
func (d *Drive) Size() int64 {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.drive.Bytes()
}

// Now returns the simulated time since the drive was made.
func (d *Drive) Now() time.Duration {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.drive.Now()
}

// FlashCounters returns the work that an SSD has done since it was opened. A disk's are all zero.
func (d *Drive) FlashCounters() (c ftl.Counters) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if flash := d.drive.Flash; flash != nil {
		c = flash.Counters
	}
	return c
}

// Flush returns nil once every earlier write would survive a power cut.
func (d *Drive) Flush() error {
	return d.locked(func() error { return d.do(&host.Request{Op: media.Flush}) })
}

// Idle lets simulated time pass, in which the drive may write out its cache or park its heads.
func (d *Drive) Idle(span time.Duration) {
	_ = d.locked(func() error { // a closed drive has no time
		d.drive.Idle(min(max(span, 0), media.Never/2-d.drive.Now()))
		return nil
	})
}

// Close shuts the drive down in good order. Later calls return [fs.ErrClosed].
func (d *Drive) Close() error {
	return d.locked(func() error {
		d.closed = true
		return d.drive.Close()
	})
}
