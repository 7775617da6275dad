package ata

import "github.com/ssdsim/ssdsim/media"

// spindle is a backend with power states of its own.
type spindle interface {
	Enter(state media.PowerState, at media.Time) media.Time
}

func (d *Device) enter(state media.PowerState, t *task) {
	if s, ok := d.backend.(spindle); ok {
		t.request.At = s.Enter(state, t.request.At)
	}
	d.finish(t)
}

func (d *Device) idle(t *task) { d.enter(media.Idle, t) }

func (d *Device) standby(t *task) {
	t.then = func(d *Device, t *task) { d.enter(media.Standby, t) }
	d.submit(t, media.Flush, false, media.Data{})
}
