// Package rawflash is the bottom of both built-in firmwares. It turns a chip into blocks that never fail and reads that
// are corrected, and it keeps the root: the one record that a mount finds by searching.
//
// There are two kinds of block and page address. A physical one is the chip's. A usable one goes through the
// bad-block table, and stays the same when its block is replaced.
//
// A parameter named at is a not-before time, and a time that is returned is when the work ends.
package rawflash

import (
	"errors"
	"fmt"

	"github.com/ssdsim/ssdsim/badblock"
	"github.com/ssdsim/ssdsim/ecc"
	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

// ErrNoSpares is the only way in which a program, an erase or a root fails. The drive must then turn read-only.
var ErrNoSpares = errors.New("the reserve of spare blocks is used up")

// Config is what the array needs from the firmware above it.
type Config struct {
	Code                 ecc.Code
	SymbolBits, Strength int
	Payload              bool
	ScrubAt              float64
	Retries              int
	Counts               Counts

	// RootBody returns the firmware's own part of the root, whose length the layout has planned.
	RootBody func() []byte
	// Replaced, if set, is told of a block that has become a spare with so many erases, before the root says so.
	Replaced func(b nand.Block, erases uint32)
}

// Counts is where the array counts its own work.
type Counts struct {
	Reads, Retries, CorrectedBits, Uncorrectable *uint64
	Erases, Copies, RootPrograms                 *uint64 // for replacing blocks and for the root
}

// Array is the chip, with the error correction and the bad-block table.
type Array struct {
	Layout
	Chip  *nand.Chip
	Table *badblock.Table
	ECC   Reader
	Root  Root

	Fence          media.Time // no program or erase begins before it
	CyclesPerErase uint32     // more than 1 in an accelerated life
	Replacing      bool       // a failed block is being retired

	// IsSLC says how each usable block is erased, and so must be set before. It is nil if none is ever pseudo-SLC.
	IsSLC []bool

	cfg Config
}

// New returns an array that has no table yet. Format or Mount gives it one.
func New(chip *nand.Chip, l Layout, cfg Config) *Array {
	a := &Array{Layout: l, Chip: chip, CyclesPerErase: 1, cfg: cfg}
	a.ECC = newReader(chip, &a.cfg)
	a.Root = newRoot(a)
	return a
}

// Format builds the table of a new chip from the factory's marks. It refuses a chip that has been used.
func (a *Array) Format(at media.Time) (_ media.Time, err error) {
	for b := range nand.Block(a.Geo.Blocks) {
		if a.Chip.Erases(b) > 0 { // a mount might find the old records
			return at, fmt.Errorf("the chip is not new: block %d has been erased", b)
		}
	}
	a.Table, at, err = badblock.Scan(a.Chip, a.ReserveBlocks, at)
	if err != nil {
		return at, err
	}
	a.Table.Widen(a.rootArea)
	return at, nil
}

// SparesLeft returns the blocks that may yet go bad before the drive is worn out.
func (a *Array) SparesLeft() int { return max(0, a.Table.Spares()-systemSpares) }

// IsWornOut reports whether more blocks are bad than the reserve allows. The last spares let the firmware finish its work.
func (a *Array) IsWornOut() bool { return a.Table.Spares() < systemSpares }

// Physical translates a usable address.
func (a *Array) Physical(usable nand.Page) nand.Page {
	return a.pageAt(a.Table.Physical(a.blockOf(usable)), a.indexInBlock(usable))
}

// Read returns a whole page. The result lasts until the next read.
func (a *Array) Read(usable nand.Page, at media.Time) *Page {
	return a.readPhysical(a.Physical(usable), at)
}

func (a *Array) readPhysical(p nand.Page, at media.Time) *Page {
	return a.ECC.Read(p, 0, a.sectorsPerPage(), false, at)
}

// PrefetchBlock brings the chip's record of a block, and of so many pages, into the processor's cache.
func (a *Array) PrefetchBlock(usable nand.Block, pages int) {
	a.Chip.Prefetch(a.pageAt(a.Table.Physical(usable), 0), pages)
}

// Program writes a page, into a spare if its block fails.
func (a *Array) Program(p nand.Page, c *nand.Contents, at media.Time) (media.Time, error) {
	done, err := a.Chip.Program(a.Physical(p), c, max(at, a.Fence))
	if err != nil {
		return a.replace(a.blockOf(p), a.indexInBlock(p), c, done)
	}
	return done, nil
}

// Erase blanks a block, at the wear of so many cycles. If that fails, a spare takes its place.
func (a *Array) Erase(b nand.Block, cycles uint32, at media.Time) (media.Time, error) {
	done, err := a.eraseFor(b, a.Table.Physical(b), cycles, at)
	if err != nil {
		return a.replace(b, 0, nil, done)
	}
	return done, nil
}

// eraseFor erases a physical block as the usable one that it holds needs it.
func (a *Array) eraseFor(usable, physical nand.Block, cycles uint32, at media.Time) (media.Time, error) {
	at = max(at, a.Fence)
	if a.IsSLC != nil && a.IsSLC[usable] {
		return a.Chip.EraseAsSLC(physical, cycles, at)
	}
	return a.Chip.EraseTimes(physical, cycles, at)
}
