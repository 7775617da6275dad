package drive

import (
	"github.com/ssdsim/ssdsim/internal/base/crashstate"
	"github.com/ssdsim/ssdsim/internal/device/ata"
	"github.com/ssdsim/ssdsim/internal/device/image"
	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/internal/device/worstcase"
	"github.com/ssdsim/ssdsim/media"
)

// Abstract is the medium of the worst-case drive.
type Abstract struct{ *worstcase.Medium }

func newAbstract(p *profile.Profile, o *Options) *Abstract {
	cfg := p.Abstract
	cfg.Seed = o.Seed
	cfg.Payload = o.Payload
	cfg.Interruptible = o.Interruptible
	return &Abstract{worstcase.New(cfg)}
}

// Snapshot implements [image.Medium].
func (a *Abstract) Snapshot() image.Medium { return &Abstract{a.Clone()} }

func (a *Abstract) mount(_ *profile.Profile, _ *Options, at media.Time) (media.Backend, media.Time, error) {
	backend, err := a.PowerOn(at)
	if err != nil {
		return nil, at, err
	}
	return backend, at, nil
}

func (*Abstract) zeroCounters(media.Time) {}

func (*Abstract) usage(start, now media.Time) (u media.Usage) {
	u[media.Idle] = now - start
	return u
}

func (*Abstract) health(*profile.Profile, media.Time) ata.Health { return ata.Health{} }

// ForkInState returns a worst-case drive without power, whose medium is a state of a run.
func (d *Drive) ForkInState(run *worstcase.Run, state crashstate.State) *Drive {
	twin := d.Fork(media.Never)
	twin.Damage = twin.Abstract.Become(run, state)
	return twin
}
