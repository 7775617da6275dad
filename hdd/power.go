package hdd

import "github.com/ssdsim/ssdsim/media"

// power follows the idle states. Nothing happens as idle time passes: the state is worked out when it matters.
type power struct {
	times     IdleTimes
	since     media.Time       // the end of the last work
	requested media.PowerState // the state that the host has asked for, if deeper than Idle
	counted   media.Time       // Usage is complete up to here
}

// accountTime books the time up to end to a state.
func (d *Disk) accountTime(state media.PowerState, end media.Time) {
	if end > d.power.counted {
		d.counters.Usage[state] += end - d.power.counted
		d.power.counted = end
	}
}

// idleUntil books the idle time up to at, and returns the state that the disk has sunk to.
func (d *Disk) idleUntil(at media.Time) media.PowerState {
	p := &d.power
	state := p.requested
	for i, after := range [...]media.Time{p.times.ActiveIdleAfter, p.times.UnloadAfter, p.times.StandbyAfter} {
		deeper := media.ActiveIdle + media.PowerState(i)
		if after > 0 && deeper > state && at-p.since > after {
			d.accountTime(state, p.since+after)
			state = deeper
		}
	}
	d.accountTime(state, at)
	return state
}

// State returns the idle state of a disk that has no work, and brings its counters up to that time.
func (d *Disk) State(at media.Time) media.PowerState { return d.idleUntil(at) }

// wake readies the arm, and returns the time at which it can move.
func (d *Disk) wake(at media.Time) media.Time {
	state := d.idleUntil(at)
	if state == media.Idle {
		return at
	}
	d.stopStream(at)
	d.cylinder = d.cylinders / 2 // without the servo the arm has kept no track, so it starts from the middle
	d.power.requested = media.Idle
	spent := media.Seeking
	switch state {
	case media.ActiveIdle:
		at += d.cfg.ActiveIdleWake
	case media.Unloaded:
		at += d.cfg.LoadTime
		d.counters.LoadCycles++
	default:
		at += d.cfg.SpinUpTime
		spent = media.Starting
		d.counters.LoadCycles++
		d.counters.SpinUps++
	}
	d.accountTime(spent, at)
	d.armFree = at
	d.power.since = at
	return at
}

// Enter sends a disk that has no work into a state from Idle to Asleep, and returns when it is there.
// Entering Idle spins it up.
func (d *Disk) Enter(state media.PowerState, at media.Time) media.Time {
	at = max(at, d.armFree)
	if state == media.Idle {
		return d.wake(at)
	}
	d.stopStream(at)
	present := d.idleUntil(at)
	if present != media.Asleep { // a disk does not rise to a lighter state, except out of sleep
		state = max(state, present)
	}
	d.power.requested = state
	return at
}
