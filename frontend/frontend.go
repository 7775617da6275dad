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
}

// Exchange is one command on its way through a device. The device owns it from Start until Next returns it.
type Exchange struct {
	Command Command
	Data    media.Data

	Result Result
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

// Device is the command layer behind a port.
type Device interface {
	// Plan says what data a command would move. One that would be refused at once moves none.
	Plan(c *Command) Plan
	// Start begins a command whose data, if any, crosses bus. Only queued commands may overlap.
	Start(x *Exchange, bus *media.Bus, at media.Time)
	// Next lets time pass and returns the first command to complete, or nil if none does by until.
	Next(until media.Time) *Exchange
	// Modes returns the PIO and DMA transfer modes in force.
	Modes() (pio, dma Mode)
}
