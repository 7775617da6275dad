package hdd

import "github.com/ssdsim/ssdsim/media"

// power follows the idle states. Nothing happens as idle time passes: the state is worked out when it matters.
type power struct {
	times   IdleTimes
	since   media.Time       // the end of the last work
	floor   media.PowerState // the state that the host has asked for, if deeper than Idle
	counted media.Time       // Usage is complete up to here
}

// spend books the time up to end to a state.
func (d *Disk) spend(state media.PowerState, end media.Time) {
	if end > d.power.counted {
		d.counters.Usage[state] += end - d.power.counted
		d.power.counted = end
	}
}

// rest books the idle time up to at, and returns the state that the disk has sunk to.
func (d *Disk) rest(at media.Time) media.PowerState {
	p := &d.power
	state := p.floor
	for i, after := range [...]media.Time{p.times.ActiveIdleAfter, p.times.UnloadAfter, p.times.StandbyAfter} {
		if deeper := media.ActiveIdle + media.PowerState(i); after > 0 && deeper > state && at-p.since > after {
			d.spend(state, p.since+after)
			state = deeper
		}
	}
	d.spend(state, at)
	return state
}

// State returns the idle state of a disk that has no work, and brings its counters up to that time.
func (d *Disk) State(at media.Time) media.PowerState { return d.rest(at) }

// wake readies the arm, and returns the time at which it can move.
func (d *Disk) wake(at media.Time) media.Time {
	state := d.rest(at)
	if state == media.Idle {
		return at
	}
	d.stopStream(at)
	d.cylinder, d.power.floor = d.cylinders/2, media.Idle
	spent := media.Seeking
	switch state {
	case media.ActiveIdle:
		at += d.cfg.ActiveIdleWake
	case media.Unloaded:
		at += d.cfg.LoadTime
		d.counters.LoadCycles++
	default:
		at, spent = at+d.cfg.SpinUpTime, media.Starting
		d.counters.LoadCycles++
		d.counters.SpinUps++
	}
	d.spend(spent, at)
	d.free, d.power.since = at, at
	return at
}

// Enter sends a disk that has no work into a state from Idle to Asleep, and returns when it is there.
// Entering Idle spins it up.
func (d *Disk) Enter(state media.PowerState, at media.Time) media.Time {
	if at = max(at, d.free); state == media.Idle {
		return d.wake(at)
	}
	d.stopStream(at)
	if now := d.rest(at); now != media.Asleep {
		state = max(state, now)
	}
	d.power.floor = state
	return at
}
