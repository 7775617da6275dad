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
