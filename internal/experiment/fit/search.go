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
)

// search fits the rates of one sheet.
type search struct {
	sheet    *Sheet
	figures  []*figure
	link     float64 // MB/s
	depth    int
	progress run.Progress
	measured map[string]float64 // by the test and the profile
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

// measure returns what a design does in the test of a figure.
func (s *search) measure(ctx context.Context, d *design, f *figure) (float64, error) {
	if err := ctx.Err(); err != nil {
		return 0, err
	}
	key := fmt.Sprint(f.rw, string(d.file()))
	if rate, ok := s.measured[key]; ok {
		return rate, nil
	}
	p, err := d.load()
	if err != nil {
		return 0, err
	}
	result, err := f.test(d, p, s.depth).run(ctx, p)
	if err != nil {
		return 0, fmt.Errorf("%s: %w", f.name, err)
	}
	s.measured[key] = result.MBPerSecond
	if f.isRandom {
		s.measured[key] = result.IOPS
	}

	const usualRuns = 50 // how many a fit takes is not known beforehand
	runs := float64(len(s.measured))
	s.progress.Report("fitting the rates", runs/(runs+usualRuns))
	return s.measured[key], nil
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
	}
	return best, nil
}

// misfit is the errors of a design's figures, as shares of their aims.
type misfit struct{ worst, sum float64 }

// fit makes the drive fast enough, and then turns each knob until all agree.
func (s *search) fit(ctx context.Context, start *design, how plan) (d *design, off misfit, err error) {
	if d, err = s.follow(start, how); err != nil {
		return nil, off, err
	}
	if d, err = s.upgrade(ctx, d); err != nil {
		return nil, off, err
	}
	before := math.Inf(1)
	for range maxRounds {
		for _, k := range d.knobs {
			if err := s.turn(ctx, d, k); err != nil {
				return nil, off, err
			}
		}
		off, err = s.misfit(ctx, d)
		if err != nil || off.worst <= 2*closeEnough || off.sum > 0.9*before {
			break
		}
		before = off.sum
	}
	return d, off, err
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

// rows measures the finished design, and marks the values that did not meet their figure.
func (s *search) rows(ctx context.Context, d *design) (rows []Row, err error) {
	p, err := d.load()
	if err != nil {
		return nil, err
	}
	for _, f := range s.figures {
		t := f.test(d, p, s.depth)
		row := Row{Figure: f.name, Unit: f.unit(), Stated: f.stated, Conditions: t.conditions(), Verb: "run", Flags: t.flags()}
		if row.Simulated, err = s.measure(ctx, d, f); err != nil {
			return nil, err
		}
		for _, k := range d.knobs {
			if k.figure == f {
				row.Setting = k.setting
			}
		}
		d.conclude(&row, cmp.Or(f.why, "no drive was found that does this beside the other figures, with these cells, this link and this depth"))
		rows = append(rows, row)
	}
	return rows, nil
}

// conclude fills in the value that was fitted for a row. If the figure is not met, the row and the value's note say so.
func (d *design) conclude(row *Row, why string) {
	entry, isFitted := d.entries[row.Setting]
	row.Value = entry.Text
	if row.Met() {
		return
	}
	row.Why = why
	if isFitted {
		entry.Note += ", which it does not meet"
		d.entries[row.Setting] = entry
	}
}
