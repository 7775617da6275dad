package fit

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/internal/experiment/endure"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/input/units"
)

// DefaultWorkload is what a TBW is taken to hold for. It amplifies least, and so gives the flash the
// fewest cycles that the figure allows: no other workload then outlasts the data sheet by much.
const DefaultWorkload = "video"

const (
	maxCycles = 1e7
	maxLives  = 4
	// goodLife is the error at which no further life is simulated.
	goodLife = 0.025
)

func (s *Sheet) study(p *profile.Profile) (endure.Study, error) {
	load := run.Workload{Named: cmp.Or(s.Workload, DefaultWorkload)}
	err := load.ReadJobFile()
	return endure.Study{
		Profile:            p,
		Workload:           load,
		Seed:               run.DefaultSeed,
		StorageTemperature: endure.Criterion{}.Celsius(p),
		FirstLimitOnly:     true,
	}, err
}

// checkLife refuses a bad workload before any time is spent on the rates.
func (s *Sheet) checkLife(ctx context.Context, p *profile.Profile) error {
	if s.TBW == 0 {
		return nil
	}
	study, err := s.study(p)
	if err != nil {
		return err
	}
	job := run.Job{Profile: p, Workload: study.Workload, Precondition: run.Empty}
	return job.Check(ctx)
}

func (s *Sheet) terabytesWritten(ctx context.Context, d *design) (float64, error) {
	p, err := d.load()
	if err != nil {
		return 0, err
	}
	study, err := s.study(p)
	if err != nil {
		return 0, err
	}
	result, err := study.Run(ctx)
	if err != nil {
		return 0, err
	}
	return result.TBW, nil
}

// fitLife adds the row of the TBW. It fits the rated cycles to it, unless the sheet states those too.
func (s *Sheet) fitLife(ctx context.Context, d *design, result *Result, progress run.Progress) (err error) {
	name := cmp.Or(s.Workload, DefaultWorkload)
	row := Row{
		Figure: "endurance", Unit: "TB", Stated: s.TBW, Conditions: name + ", to the first limit",
		Verb: "endure", Flags: " --first-limit --workload " + run.Quote(name),
	}
	row.Why = "no rating gives that life under this workload; see --workload"
	if s.Cycles > 0 {
		progress.Report("simulating a life", 0)
		row.Simulated, err = s.terabytesWritten(ctx, d)
		row.Why = "the stated cycles give another life under this workload; leave out --cycles to fit them, or choose another --workload"
	} else {
		row.Setting = d.cellKey("nand.rated_cycles")
		row.Simulated, err = s.fitCycles(ctx, d, row.Setting, progress)
		result.Notes = append(result.Notes, fmt.Sprintf(
			"The flash of %s is rated for %s cycles. A TBW is a warranty, so the real flash may last longer than the fitted %s.",
			d.base.Name, d.base.Text(row.Setting), d.text(row.Setting)))
	}
	result.Rows = append(result.Rows, row)
	return err
}

// life is the terabytes written with so many rated cycles.
type life struct{ cycles, tbw float64 }

// fitCycles returns the life with the rating that it leaves in the design. A life is nearly a straight line in the rating.
func (s *Sheet) fitCycles(ctx context.Context, d *design, setting string, progress run.Progress) (float64, error) {
	note := fmt.Sprintf("to %s TB written under the workload %s", units.Round(s.TBW), cmp.Or(s.Workload, DefaultWorkload))
	var last, best life
	cycles := s.TBW * 1e12 / float64(s.Capacity) // if nothing were amplified
	for i := range maxLives {
		now := life{cycles: min(max(math.Round(cycles), 1), maxCycles)}
		if now.cycles == last.cycles {
			break
		}
		progress.Report(fmt.Sprint("simulating life ", i+1), 0)
		d.set(setting, int(now.cycles), profile.Fitted, note)
		var err error
		if now.tbw, err = s.terabytesWritten(ctx, d); err != nil {
			return 0, err
		}
		if i == 0 || math.Abs(now.tbw-s.TBW) < math.Abs(best.tbw-s.TBW) {
			best = now
		}
		if math.Abs(now.tbw/s.TBW-1) <= goodLife {
			break
		}
		cycles = nextRating(last, now, s.TBW)
		last = now
	}
	d.set(setting, int(best.cycles), profile.Fitted, note)
	return best.tbw, nil
}

// nextRating follows the line through two lives, or that through the origin if they do not rise.
func nextRating(last, now life, tbw float64) float64 {
	slope := (now.tbw - last.tbw) / (now.cycles - last.cycles)
	switch {
	case slope > 0:
		return now.cycles + (tbw-now.tbw)/slope
	case now.tbw > 0:
		return now.cycles * tbw / now.tbw
	}
	return 10 * now.cycles // the first fill wore it out
}
