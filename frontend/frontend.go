// Package frontend holds what the PATA and SATA front ends share: an ATA command, its result,
// and the device behind the port.
package frontend

import "github.com/ssdsim/ssdsim/media"

// Command is the task file as the host has written it. The upper bytes of Features and Count, and
// the upper 24 bits of LBA, count only in 48-bit commands; a 28-bit one has its top address bits in Device.
type Command struct {
	Opcode   uint8
	Device   uint8
	Features uint16
	Count    uint16
	LBA      uint64
}

// Result is the task file as a command leaves it.
type Result struct {
	Status uint8
	Error  uint8
	Device uint8
	Count  uint16
	LBA    uint64
}

// Bits of the status register.
const (
	StatusError    = 0x01
	StatusDRQ      = 0x08
	StatusSeekDone = 0x10
	StatusFault    = 0x20
	StatusReady    = 0x40
	StatusBusy     = 0x80
)

// Bits of the error register.
const (
	ErrorAborted       = 0x04
	ErrorNotFound      = 0x10
	ErrorUncorrectable = 0x40
	ErrorCRC           = 0x80
)

// DeviceLBA is the bit of the device register that selects LBA addressing over CHS.
const DeviceLBA = 0x40

// Protocol is how a command moves its data.
type Protocol uint8

// The protocols.
const (
	NoData Protocol = iota
	PIO
	DMA
	Queued
)

// Plan is the data phase that a command will have.
type Plan struct {
	Protocol Protocol
	Out      bool // from host to device
	Sectors  uint32
	Block    uint32 // PIO: the sectors between two interrupts
	Extra    int    // READ LONG and WRITE LONG: bytes after the sector, which move 8 bits at a time
}

// Exchange is one command on its way through a device. The device owns it from Start until Next returns it.
type Exchange struct {
	Command Command
	Data    media.Data
	// Corrupt is set by the port before Start if the data will fail its CRC. The device then stores
	// nothing and fails the command.
	Corrupt bool

	Result Result
	Moved  uint32 // sectors of data that crossed the bus; after a failed PIO read that may include the bad one
	Done   media.Time
}

// Mode is a transfer mode as SET FEATURES names it: a class plus the mode's number.
type Mode uint8

// The classes of transfer mode.
const (
	ModePIO       Mode = 0x08
	ModeMultiword Mode = 0x20
	ModeUltra     Mode = 0x40
)

// Reset is a kind of reset. The third kind, a power cycle, makes a new Device.
type Reset uint8

// The resets.
const (
	SoftReset Reset = iota // SRST
	HardReset              // the RESET- line, or COMRESET
)

// Link is the state that a device and its port share.
type Link struct {
	// The device sets these.
	PIO, DMA     Mode
	EightBit     bool // PIO data moves a byte at a time
	AutoActivate bool // a DMA Setup FIS needs no DMA Activate
	DevicePower  bool // the device may put the link to rest
	Resting      bool // it is in standby or asleep, and would take the link to Slumber
	Asleep       bool // it answers nothing until a reset

	// The port sets these.
	Generation int  // of a SATA link, as negotiated
	Second     bool // it is device 1 on a PATA cable
	Partner    bool // there is another device on that cable
	// Phy holds the SATA Phy event counters by their identifiers. The device clears them when asked.
	Phy [0x14]uint32
}

// Device is the command layer behind a port.
type Device interface {
	// Plan says what data a command would move. One that would be refused at once moves none.
	Plan(c *Command) Plan
	// Start begins a command whose data, if any, crosses bus. Only queued commands with different tags may
	// overlap. A sleeping device ignores it.
	Start(x *Exchange, bus *media.Bus, at media.Time)
	// Next lets time pass and returns the first command to complete, or nil if none does by until.
	//
	// A queued command that fails is returned only when no other is under way, and ends all that are
	// still outstanding: those are never returned. The device then aborts every command until log 10h,
	// which names the failed tag, has been read, or it is reset.
	Next(until media.Time) *Exchange
	// Halt is that same failure for a command that broke the queueing rules, and so was not started.
	Halt(c *Command, at media.Time)
	// Reset ends every outstanding command, and returns the registers and the time at which the device is ready.
	Reset(kind Reset, at media.Time) (Result, media.Time)
	// Link returns the same pointer each time.
	Link() *Link
}
