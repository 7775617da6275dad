package fit

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/ssdsim/ssdsim/internal/device/ata"
	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
)

const (
	// goodFit is the worst error at which no other candidate is tried.
	goodFit = 0.02
	// maxRounds is how often the knobs are turned in order. Each also moves the others' figures a little.
	maxRounds = 6
	// maxRuns is the simulations after which no further candidate is begun.
	maxRuns = 400
)

// search fits the rates of one sheet.
type search struct {
	sheet    *Sheet
	figures  []*figure
	link     float64 // MB/s
	depth    int
	progress run.Progress
	measured map[string]float64 // by the test and the profile

	atFullSize bool
}

func newSearch(sheet *Sheet, p *profile.Profile, progress run.Progress) *search {
	depth := 1
	if p.ATA.Identify.Announces(ata.SupportsNCQ) {
		depth = 32
	}
	return &search{
		sheet:    sheet,
		figures:  sheet.figures(linkRate(p)),
		link:     linkRate(p),
		depth:    cmp.Or(sheet.Depth, depth),
		progress: progress,
		measured: map[string]float64{},
	}
}

// measure returns what a design does in the test of a figure, on a drive that is scaled down if it is large.
func (s *search) measure(ctx context.Context, d *design, f *figure) (float64, error) {
	key := fmt.Sprint(f.rw, string(d.file()))
	if rate, ok := s.measured[key]; ok {
		return rate, ctx.Err()
	}
	p, err := d.load()
	if err != nil {
		return 0, err
	}
	t := f.testAtFullSize(d, p, s.depth)
	if !s.atFullSize {
		t.fillsAll = false
		p = d.scaledDown(p)
	}
	empty, err := newDrive(p)
	if err != nil {
		return 0, err
	}
	rate, err := t.run(ctx, empty)
	if err != nil {
		return 0, fmt.Errorf("%s: %w", f.name, err)
	}
	s.measured[key] = rate

	const usualRuns = 20 // how many a fit takes is not known beforehand
	runs := float64(len(s.measured))
	s.progress.Report("fitting the rates", runs/(runs+usualRuns))
	return rate, nil
}

// fitRates returns the first candidate that fits well, or else the best.
func (s *search) fitRates(ctx context.Context, start *design) (best *design, err error) {
	candidates, err := s.candidates(ctx, start)
	if err != nil {
		return nil, err
	}
	least := math.Inf(1)
	for _, c := range candidates {
		d, off, err := s.fit(ctx, c.start, c.plan)
		if err != nil {
			return nil, err
		}
		if off.worst <= goodFit {
			return d, nil
		}
		if off.sum < least-goodFit {
			best = d
			least = off.sum
		}
		if len(s.measured) > maxRuns {
			break
		}
	}
	return best, nil
}

// misfit is the errors of a design's figures, as shares of their aims.
type misfit struct{ worst, sum float64 }

// fit makes the drive fast enough, and then slows it to its figures.
func (s *search) fit(ctx context.Context, start *design, how plan) (d *design, off misfit, err error) {
	if d, err = s.follow(start, how); err != nil {
		return nil, off, err
	}
	if d, err = s.upgrade(ctx, d); err != nil {
		return nil, off, err
	}
	off, err = s.settle(ctx, d)
	return d, off, err
}

// settle turns each knob in order, until the figures are met or come no nearer.
func (s *search) settle(ctx context.Context, d *design) (off misfit, err error) {
	before := math.Inf(1)
	for range maxRounds {
		for _, k := range d.knobs {
			if err := s.turn(ctx, d, k); err != nil {
				return off, err
			}
		}
		off, err = s.misfit(ctx, d)
		if err != nil || off.worst <= 2*closeEnough || off.sum > 0.9*before {
			break
		}
		before = off.sum
	}
	return off, err
}

func (s *search) misfit(ctx context.Context, d *design) (off misfit, err error) {
	for _, f := range s.figures {
		rate, err := s.measure(ctx, d, f)
		if err != nil {
			return off, err
		}
		share := math.Abs(rate/f.aim - 1)
		off.worst = max(off.worst, share)
		off.sum += share
	}
	return off, nil
}
