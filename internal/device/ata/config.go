package ata

import "github.com/ssdsim/ssdsim/media"

// Config is a drive's personality.
type Config struct {
	Model, Serial, Firmware string
	Sectors                 uint64
	Identify                Words // as from the factory; the device keeps the live words up to date

	Opcodes       Set
	LockedRefuses Set // besides all that touch user data
	FrozenRefuses Set
	Features      Set // of SET FEATURES
	InertFeatures Set // those that succeed and do nothing
	MultipleSizes Set
	Microcode     Set   // the modes of DOWNLOAD MICROCODE
	Overlay       Words // what DEVICE CONFIGURATION IDENTIFY offers
	Quirks        Quirk
	StandbyAfter  media.Time // the timer at power-on

	SMART       SMART
	Logs        [256]Log
	PhyCounters Set

	WriteCache   bool // at power-on
	IgnoreFlush  bool // FLUSH and FUA complete without doing anything
	Trim         bool
	WriteProtect bool

	ReadOverhead, WriteOverhead media.Time // from a command's arrival until the backend has it
	SectorTime                  media.Time // the least that the controller takes to move a sector over the bus
	WriteSectorTime             media.Time // the least for a sector of a write, if that is more
}

// Set is a set of byte values.
type Set = [256]bool

// Quirk is a set of ways in which a family departs from the usual.
type Quirk uint32

// The quirks. docs/commands.md explains each.
const (
	HiddenAborts Quirk = 1 << iota
	SecondMaxAborts
	NativeMaxBelowLimit
	AnyCommandWakes
	HardResetThaws
	EraseWithoutPassword
	ResetUnloads
	RevertsByDefault
	TimerNeverOff
	TimerInMilliseconds
	Timer254
	ReservedAPMIgnored
	PIOOffersBadSector
	DMAOffersBadSector
	WriteFaultLatches
	CacheNeedsSpares
	SerialRightJustified
)

// QuirkNames are the quirks as profiles spell them, lowest bit first.
func QuirkNames() []string {
	return []string{
		"hidden-aborts", "second-max-aborts", "native-max-below-limit", "any-command-wakes", "hard-reset-thaws",
		"erase-without-password", "reset-unloads", "reverts-by-default", "timer-never-off", "timer-in-milliseconds",
		"timer-254", "reserved-apm-ignored", "pio-offers-bad-sector", "dma-offers-bad-sector", "write-fault-latches",
		"cache-needs-spares", "serial-right-justified",
	}
}

// SMART is how a family reports its health.
type SMART struct {
	Features   Set
	Attributes []Attribute // by slot; an ID of 0 leaves one empty
	Vendor     bool        // Swissbit's layout: 8 raw bytes, and no worst value

	Capability                    uint8 // the off-line capability byte, which also says which self-tests there are
	OfflineSeconds                int
	ShortMinutes, ExtendedMinutes int

	Surface Surface // zero for an SSD
}

// Surface is what a self-test must know of a disk's platters.
type Surface struct {
	LogicalPerPhysical int        // sectors
	Pass               media.Time // to spin up and read every sector without a pause
	Miss               media.Time // the most that is lost between two reads, if the head does not read on
	ReadsOn            bool       // the cache can take what passes between two reads
}

// Attribute is one entry of the SMART data.
type Attribute struct {
	ID, Threshold uint8
	Flags         uint16
	Source        string // one of Sources
	Name          string
}

// Log is the size of a log and the commands that reach it.
type Log struct {
	Sectors        uint16
	General, SMART bool
}
