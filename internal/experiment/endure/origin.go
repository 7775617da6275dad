package endure

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/ssdsim/ssdsim/bench/result"
	"github.com/ssdsim/ssdsim/internal/device/ata"
	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/input/units"
	"github.com/ssdsim/ssdsim/media"
)

// A life may begin from an image. No smaller drive has that image's wear and data, so every trial and the life itself
// run on copies of it at full size. All that they find is counted from the image on.

// origin is the drive in an image, as a life finds it.
type origin struct {
	drive *drive.Drive // shut down in good order, and frozen
	age   media.Time
	usage ata.Usage

	// These are for an SSD.
	flash  *run.Flash
	counts []float64 // of erases, for each block that is not bad from the factory
	mapped int       // chunks
}

// openOrigin mounts a copy of the image, if there is one, and refuses a drive whose life cannot be simulated.
func (s *Study) openOrigin() error {
	if s.Image == nil {
		return nil
	}
	d := s.Image.Copy()
	o := &origin{drive: d, age: d.Now()}
	if err := d.PowerOn(); err != nil {
		return fmt.Errorf("%s has no life to find: %w", s.Image.Path, err)
	}
	if err := s.checkOrigin(d); err != nil {
		return fmt.Errorf("%s: %w", s.Image.Path, err)
	}
	o.usage = d.Usage()
	if d.Flash != nil {
		o.flash = run.FlashOf(d, 0)
		o.counts = eraseCounts(d.Flash)
		o.mapped = d.Flash.FTL.Status().MappedChunks
	}
	if lost := o.usage.Uncorrectable; lost > 0 {
		s.warn("the drive has already met %d unreadable sectors; only one that is lost from now on ends its life", lost)
	}
	_ = d.PowerOff() // a worn-out drive refuses
	d.Freeze()
	s.origin = o
	return nil
}

// checkOrigin finds what keeps the host from the whole drive. A copy without payload would forget that.
func (s *Study) checkOrigin(d *drive.Drive) error {
	if err := d.Locked(); err != nil {
		return fmt.Errorf("%w, so it takes no writes", err)
	}
	switch all := s.Profile.ATA.Sectors; {
	case s.Profile.ATA.WriteProtect:
		return errors.New("the drive is write-protected, so it takes no writes; --set ata.write_protect=false lifts that")
	case d.Sectors() < all:
		return fmt.Errorf("the drive hides %d of its sectors, and a life is simulated only on a whole one; remove its protected area or overlay first, as with hdparm -N under ssdsim exec", all-d.Sectors())
	}
	return nil
}

// firstDrive returns the SSD that a trial or a life begins with, powered on: a copy of the image, or else a new one that is filled.
func (s *Study) firstDrive(ctx context.Context, p *profile.Profile, seed uint64, progress run.Progress) (*drive.Drive, error) {
	if s.origin != nil {
		d, err := s.origin.drive.Plain(p)
		if err != nil {
			return nil, err
		}
		return d, d.PowerOn()
	}
	d, err := drive.New(p, drive.Options{Seed: seed})
	if err != nil {
		return nil, err
	}
	_, err = run.Precondition(ctx, d, run.Filled, progress)
	return d, err
}

// startingWear is zero for a new drive.
func (s *Study) startingWear() run.Spread {
	if s.origin == nil {
		return run.Spread{}
	}
	return s.origin.flash.EraseCount
}

// used describes an image's past, in the terms of an SSD's rating.
func (s *Study) used() *result.Used {
	o := s.origin
	if o == nil {
		return nil
	}
	u := &result.Used{
		Path: s.Image.Path, Seed: o.drive.Seed(), TBW: float64(o.usage.SectorsWritten) * media.SectorSize / 1e12,
		Years: float64(o.age) / float64(units.Year), PowerOnHours: o.usage.PoweredTime.Hours(), LoadCycles: o.usage.LoadCycles,
	}
	if f := o.flash; f != nil {
		u.Share = float64(f.EraseCount.Max) / float64(s.drive.NAND.RatedCycles)
		u.Flash = &result.UsedFlash{
			EraseCount: f.EraseCount, RatedCycles: s.drive.NAND.RatedCycles, BadBlocks: f.BadBlocks, SpareBlocks: f.SpareBlocks,
			DataShare: math.Min(float64(o.mapped)*media.ChunkSize/float64(s.drive.Bytes()), 1),
		}
	}
	return u
}

// spentLife returns the result of an SSD whose image is already past a milestone, or else nil.
func (s *Study) spentLife() *Result {
	if s.origin == nil {
		return nil
	}
	o := s.origin
	l := &life{
		Study: s, plan: &plan{model: s.fullSize(), cycles: [3]uint32{1, 1, 1}}, seed: s.Seed,
		record: record{Milestones: map[string]float64{}, WearScale: 1, Tipped: 1}, shelf: map[int]errorRates{},
	}
	if int(o.flash.EraseCount.Max) >= s.drive.NAND.RatedCycles {
		l.Milestones[Rating] = 0
	}
	if wear := wearOf(o.counts); l.afterStorage(&wear).uncorrectable > s.Retention.maxUBER() {
		l.Milestones[Retention] = 0
	}
	if o.flash.ReadOnly {
		l.Milestones[Spares] = 0
	}
	if len(l.Milestones) == 0 {
		return nil
	}
	r := l.result()
	r.Accelerated = false
	r.Image.WornOut = true
	r.Warnings = s.Warnings
	return r
}

// isSpent reports whether an image has no life left. Nothing then has a range or a remedy.
func isSpent(r *Result) bool { return r.Image != nil && r.Image.WornOut }
