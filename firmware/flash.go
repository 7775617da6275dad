package firmware

import (
	"bytes"
	"fmt"
	"sync"

	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

// Flash is a raw NAND chip. An operation returns when it has ended in simulated time, unless it is inside [Flash.Together].
//
// The chip's rules: the pages of a block are programmed in ascending order, each at most once between erases;
// and a block that is marked bad is neither programmed nor erased. An operation that breaks one returns a [*RuleError].
type Flash struct {
	mu    sync.Mutex
	chip  *nand.Chip
	geo   nand.Geometry
	ecc   ECC
	owner owner

	now        media.Time // when the operations so far have all ended
	overlap    *overlap
	operations uint64
	cycles     uint32 // that an erase counts for
	reading    nand.Reading
}

// owner is the device or the controller that a Flash is in. The Flash is locked during its calls.
type owner interface {
	// before may refuse an operation.
	before() error
	// after is told of one that has been carried out, and may fail it.
	after(done outcome) error
	ruleBroken(err *RuleError)
}

// outcome is what an operation did.
type outcome struct {
	activity      media.Activity
	marked        bool // a block, as bad
	retries       int
	corrected     int // bits
	uncorrectable int // sectors
}

// overlap is the state of a call of Together.
type overlap struct {
	start     media.Time
	readsDone media.Time
}

func newFlash(chip *nand.Chip, ecc ECC, o owner, at media.Time) *Flash {
	return &Flash{chip: chip, geo: chip.Geometry(), ecc: ecc, owner: o, now: at, cycles: 1}
}

// Geometry returns the shape of the chip. Its Page method gives a page's address, and Partner says which pages share their cells.
// Block b is on die b mod Dies.
func (f *Flash) Geometry() nand.Geometry { return f.geo }

// Now returns the simulated time.
func (f *Flash) Now() media.Time {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.now
}

// Together lets the operations of work overlap, as far as they are on different dies or planes, and returns when all have ended.
// A program or an erase still waits for the reads before it. A cut may tear several, or leave a later one done and an earlier one not.
func (f *Flash) Together(work func() error) error {
	f.mu.Lock()
	outer := f.overlap
	if outer == nil {
		f.overlap = &overlap{start: f.now, readsDone: f.now}
	}
	f.mu.Unlock()

	defer func() {
		f.mu.Lock()
		defer f.mu.Unlock()
		f.overlap = outer
	}()
	return work()
}

// Program writes a page. Data is a whole page. Spare is at most the spare area, the rest of which stays FFh.
// It returns [ErrFailed] if the block has gone bad.
func (f *Flash) Program(page nand.Page, data, spare []byte) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	if err := f.begin(); err != nil {
		return err
	}
	if rule := f.programRule(page, data, spare); rule != "" {
		return f.refuse("program of "+f.describe(page), rule)
	}
	contents := nand.Contents{Spare: string(spare)}
	for i := range f.geo.Chunks() {
		contents.Data[i] = storeChunk(data[i*media.ChunkSize:][:media.ChunkSize])
		contents.HasData = contents.HasData || contents.Data[i] != nil
	}
	done, status := f.chip.Program(page, &contents, f.writeStart())
	return f.end(done, outcome{activity: media.Programming}, status)
}

var zeroChunk [media.ChunkSize]byte

// storeChunk copies 4 KiB. Zeros take no memory.
func storeChunk(data []byte) *media.Chunk {
	if bytes.Equal(data, zeroChunk[:]) {
		return nil
	}
	return &media.Adopt(bytes.Clone(data))[0]
}

// Erase makes every byte of a block FFh. It returns [ErrFailed] if the block has gone bad.
func (f *Flash) Erase(block nand.Block) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	if err := f.begin(); err != nil {
		return err
	}
	if rule := f.changeRule(block); rule != "" {
		return f.refuse(fmt.Sprint("erase of block ", block), rule)
	}
	done, status := f.chip.EraseTimes(block, f.cycles, f.writeStart())
	return f.end(done, outcome{activity: media.Erasing}, status)
}

// IsBad reads a block's bad-block mark, which is the factory's or one from MarkBad.
func (f *Flash) IsBad(block nand.Block) (bool, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if err := f.begin(); err != nil {
		return false, err
	}
	if rule := f.blockRule(block); rule != "" {
		return false, f.refuse(fmt.Sprint("read of the mark of block ", block), rule)
	}
	const markBytes = 2
	done := f.chip.Read(f.geo.Page(block, 0), markBytes, 0, f.readStart(), &f.reading)
	return f.reading.Marked, f.end(done, outcome{activity: media.Reading}, nil)
}

// MarkBad marks a block as bad for good. Its pages can still be read.
func (f *Flash) MarkBad(block nand.Block) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	if err := f.begin(); err != nil {
		return err
	}
	if rule := f.blockRule(block); rule != "" {
		return f.refuse(fmt.Sprint("marking of block ", block), rule)
	}
	wasGood := !f.chip.Marked(block)
	done := f.chip.Mark(block, f.writeStart())
	return f.end(done, outcome{activity: media.Programming, marked: wasGood}, nil)
}

func (f *Flash) begin() error {
	f.operations++
	return f.owner.before()
}

// end moves the clock past an operation, and returns the chip's status unless the owner fails it.
func (f *Flash) end(done media.Time, o outcome, status error) error {
	f.now = max(f.now, done)
	if f.overlap != nil && o.activity == media.Reading {
		f.overlap.readsDone = max(f.overlap.readsDone, done)
	}
	if err := f.owner.after(o); err != nil {
		return err
	}
	return status
}

func (f *Flash) readStart() media.Time {
	if f.overlap != nil {
		return f.overlap.start
	}
	return f.now
}

// writeStart waits for the reads, since what is written may have come from them.
func (f *Flash) writeStart() media.Time {
	if f.overlap != nil {
		return f.overlap.readsDone
	}
	return f.now
}
