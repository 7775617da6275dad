package ata

// This file tells the simulator's user what ATA's one abort bit cannot: why a command was refused.

// Locked reports whether the device waits for its password.
func (d *Device) Locked() bool { return d.locked }

// Faulted reports whether the device refuses every command until its power is cycled.
func (d *Device) Faulted() bool { return d.faulted }

// Reachable returns the sectors that a protected area or an overlay now leaves to the host.
func (d *Device) Reachable() uint64 { return d.accessible }

// StateLost reports whether PowerOn found nothing left of the state, so that the device cannot work.
func (d *Device) StateLost() bool { return d.stateLost }
