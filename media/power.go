package media

// PowerState is what a drive is doing, as far as its power draw goes. An SSD has only the first three.
type PowerState uint8

// The power states. Those from Idle to Asleep are ever deeper.
const (
	BusyReading PowerState = iota
	BusyWriting
	Idle
	ActiveIdle // the servo is off
	Unloaded   // the heads are on the ramp
	Standby    // the spindle has stopped
	Asleep
	Seeking
	Starting
	PowerStates // how many there are
)

// Usage is the time spent in each power state.
type Usage [PowerStates]Time

// Tuning is what the host's commands have chosen for a disk's firmware.
type Tuning struct {
	PowerLevel    uint8 // advanced power management, from 1 to 254; 0 is off
	StandbyAfter  Time  // 0 is never
	ReadCache     bool
	InOrder       bool // serve queued work in its order of arrival
	RecoveryLimit Time // for retrying one sector; 0 is none
}
