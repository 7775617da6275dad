// Package firmware is for testing your own flash software on simulated NAND.
//
// A [Flash] is a raw chip that holds real bytes, keeps time, errs and wears out.
// For a flash file system or a bootloader, [NewDevice] gives one by itself, with a power switch.
// An [FTL] on a Flash becomes a whole drive: give its [Factory] to ssdsim.Firmware or to bench.Drive.
package firmware

import (
	"errors"
	"fmt"

	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

// FTL is a flash translation layer. Its calls come one at a time, and take as long as their flash operations do.
// Addresses are of 512-byte sectors. A buffer holds whole sectors, and belongs to the caller again once the call returns.
//
// An FTL needs no code for losing power: the drive takes back the operations that a cut came before, and drops the FTL.
// Any error but those named below is a [Failure].
type FTL interface {
	// Format makes an empty drive of a new chip. Sectors that were never written read as zeros.
	Format() error
	// Mount starts from what is on the chip. It returns ErrUncorrectable if too much of that is lost.
	Mount() error
	// Read returns ErrUncorrectable if any of the sectors is lost.
	Read(lba media.LBA, dst []byte) error
	// Write may keep its data in RAM. Like Trim and Flush, it returns ErrWornOut to make the drive read-only.
	Write(lba media.LBA, src []byte) error
	// Trim counts as a write of zeros.
	Trim(lba media.LBA, sectors int) error
	// Flush returns once every earlier write and trim would survive a power cut.
	Flush() error
}

// Factory returns an FTL that is to offer so many sectors: the drive's capacity, and a few for its settings and logs.
// It is called at each power-on, perhaps for several copies of a drive at once, so its FTLs must share no state.
// Format or Mount comes next.
type Factory func(flash *Flash, sectors media.LBA) FTL

// The errors of a chip and of an FTL, for [errors.Is].
var (
	// ErrFailed is a program or an erase that did not succeed. The block stays failed, and its earlier pages can still be read.
	ErrFailed = nand.ErrFailed
	// ErrUncorrectable is a read with more bit errors than the ECC corrects.
	ErrUncorrectable = media.ErrUncorrectable
	// ErrWornOut is for an FTL that can take no more writes.
	ErrWornOut = media.ErrReadOnly
	// ErrPowerLost comes from a [Device] between a cut and PowerOn. An FTL in a drive never sees it.
	ErrPowerLost = errors.New("the chip has lost power")
	// ErrHung is the cause of a [Failure] in which a call did not return.
	ErrHung = errors.New("it does not return")
)

// RuleError is an operation that broke a rule of the chip, and so was not carried out.
type RuleError struct {
	Operation string // such as "program of page 3 of block 17"
	Number    uint64 // of the operation, counted from 1 since the Flash was made
	Rule      string
}

func (e *RuleError) Error() string {
	return fmt.Sprintf("flash operation %d, the %s, breaks a rule: %s", e.Number, e.Operation, e.Rule)
}

// Failure is a call in which an FTL panicked, hung, broke a rule of the chip or returned an error of its own.
// It stops the drive for good, and is the error of whatever was using the drive.
type Failure struct {
	Call  string // such as "Write(4096, 8 sectors)"
	Err   error
	Stack string // of a panic, or of a loop of flash operations
}

func (e *Failure) Error() string {
	text := fmt.Sprintf("the firmware failed in %s: %v", e.Call, e.Err)
	if e.Stack != "" {
		text += "\n" + e.Stack
	}
	return text
}

func (e *Failure) Unwrap() error { return e.Err }
