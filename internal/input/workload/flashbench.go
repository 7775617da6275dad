package workload

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/ssdsim/ssdsim/internal/base/detmath"
	"github.com/ssdsim/ssdsim/internal/input/units"
	"github.com/ssdsim/ssdsim/media"
)

// FlashbenchName is the name of the pattern. Its options follow it, each after a colon.
const FlashbenchName = "flashbench"

const (
	// flashbenchPasses is enough that the merges which the last pass leaves undone hardly show in the rate.
	flashbenchPasses = 16

	maxOpenUnits = 1024
	maxStride    = 1024
	maxUnitBytes = 64 << 20
	maxOffset    = 4 << 40
)

// Flashbench is the pattern of "flashbench --open-au", which finds how many erase units a card can
// keep open. It writes one block to each of several units in turn, until they are full. Sizes are in bytes.
type Flashbench struct {
	Units     int64
	Unit      int64
	Stride    int64 // in units, from the start of one to the start of the next
	Offset    int64 // of the first unit
	BlockSize int64
	Random    bool // shuffles the blocks of a unit
}

// IsFlashbench reports whether a workload's name asks for the pattern, even with wrong options.
func IsFlashbench(name string) bool {
	head, _, _ := strings.Cut(name, ":")
	return strings.EqualFold(head, FlashbenchName)
}

// WithBlockSize returns the name of a flashbench pattern with that option added.
func WithBlockSize(name string, bytes int64) string { return name + ":bs=" + units.Size(bytes) }

// ParseFlashbench reads a name such as flashbench:units=4:bs=64k:random.
func ParseFlashbench(name string) (Flashbench, error) {
	f := Flashbench{Units: 3, Unit: 4 << 20, Stride: 12, Offset: 16 << 20, BlockSize: 128 << 10}
	err := f.setAll(strings.Split(strings.ToLower(name), ":")[1:])
	if err == nil {
		err = f.validate()
	}
	if err != nil {
		return Flashbench{}, fmt.Errorf("--workload %s: %w", name, err)
	}
	return f, nil
}

func (f *Flashbench) setAll(options []string) error {
	var seen []string
	for _, option := range options {
		key, _, _ := strings.Cut(option, "=")
		if slices.Contains(seen, key) {
			return fmt.Errorf("%s is given twice", key)
		}
		seen = append(seen, key)
		if err := f.set(option); err != nil {
			return err
		}
	}
	return nil
}

func (f *Flashbench) set(option string) (err error) {
	if option == "random" {
		f.Random = true
		return nil
	}
	key, value, _ := strings.Cut(option, "=")
	switch key {
	case "units":
		f.Units, err = countUpTo(value, maxOpenUnits)
	case "stride":
		f.Stride, err = countUpTo(value, maxStride)
	case "unit":
		f.Unit, err = sectorsBetween(value, media.SectorSize, maxUnitBytes)
	case "bs":
		f.BlockSize, err = sectorsBetween(value, media.SectorSize, maxUnitBytes)
	case "offset":
		f.Offset, err = sectorsBetween(value, 0, maxOffset)
	default:
		err = errors.New("is not one of units=N, bs=SIZE, random, unit=SIZE, stride=N and offset=SIZE")
	}
	if err != nil {
		return fmt.Errorf("%q %w", option, err)
	}
	return nil
}

func countUpTo(text string, most int) (int64, error) {
	n, err := units.ParseCount(text)
	if err != nil || n < 1 || n > most {
		return 0, fmt.Errorf("must be a whole number from 1 to %d", most)
	}
	return int64(n), nil
}

// sectorsBetween reads a size in bytes that is a whole number of sectors.
func sectorsBetween(text string, least, most int64) (int64, error) {
	bytes, err := units.ParseSize(text)
	if err != nil || bytes < least || bytes > most || bytes%media.SectorSize != 0 {
		return 0, fmt.Errorf("must be a multiple of 512 from %s to %s", units.Size(least), units.Size(most))
	}
	return bytes, nil
}

func (f *Flashbench) validate() error {
	if f.Unit%f.BlockSize != 0 {
		return fmt.Errorf("blocks of %s must divide the unit, %s", units.Size(f.BlockSize), units.Size(f.Unit))
	}
	return nil
}

// PassBytes returns what one pass writes: each block of each unit, once.
func (f *Flashbench) PassBytes() int64 { return f.Units * f.Unit }

// End returns the first byte beyond the last unit.
func (f *Flashbench) End() int64 { return f.unitStart(f.Units-1) + f.Unit }

func (f *Flashbench) unitStart(unit int64) int64 { return f.Offset + unit*f.Stride*f.Unit }

func (f *Flashbench) String() string {
	order := "linear"
	if f.Random {
		order = "random"
	}
	return fmt.Sprintf("%s, %d x %s, %s blocks, %s", FlashbenchName, f.Units, units.Size(f.Unit), units.Size(f.BlockSize), order)
}

// FlashbenchSource is the [Source] of a [Flashbench].
type FlashbenchSource struct {
	pattern               Flashbench
	unitOrder, blockOrder permutation
	done, total           uint64 // writes
	endless               bool
}

// Open returns the pattern's requests. Of s it uses the amount. As in the real tool, no seed changes them.
func (f *Flashbench) Open(s Spec, driveSectors uint64) (*FlashbenchSource, error) {
	if s.Offset != 0 || s.Size != 0 {
		return nil, errors.New("--offset and --size do not apply to flashbench: its own options place its units, as in flashbench:offset=32M")
	}
	if err := s.checkCounts(); err != nil {
		return nil, err
	}
	if uint64(f.End()/media.SectorSize) > driveSectors {
		return nil, fmt.Errorf("--workload flashbench: its last unit ends at %s, and must end by %s; give it fewer units or a smaller stride",
			units.Size(f.End()), units.Size(int64(driveSectors)*media.SectorSize))
	}
	bytes := uint64(flashbenchPasses * f.PassBytes())
	if s.IOSize > 0 {
		bytes = uint64(s.IOSize)
	}
	block := uint64(f.BlockSize)
	return &FlashbenchSource{
		pattern:    *f,
		unitOrder:  newPermutation(uint64(f.Units), detmath.NewRand(0, "flashbench units")),
		blockOrder: newPermutation(uint64(f.Unit)/block, detmath.NewRand(0, "flashbench blocks")),
		total:      (bytes + block - 1) / block,
		endless:    s.Endless,
	}, nil
}

// Next implements [Source].
func (s *FlashbenchSource) Next(r *Request) error {
	if s.done >= s.total && !s.endless {
		return io.EOF
	}
	f := &s.pattern
	unit := s.unitOrder.block(s.done % s.unitOrder.blocks)
	block := s.done / s.unitOrder.blocks % s.blockOrder.blocks
	if f.Random {
		block = s.blockOrder.block(block)
	}
	s.done++
	offset := f.unitStart(int64(unit)) + int64(block)*f.BlockSize
	*r = Request{Op: media.Write, LBA: media.LBA(offset / media.SectorSize), Sectors: uint32(f.BlockSize / media.SectorSize)}
	return nil
}

// Progress returns the share of the amount given so far.
func (s *FlashbenchSource) Progress() float64 { return min(1, float64(s.done)/float64(s.total)) }
