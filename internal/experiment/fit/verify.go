package fit

import (
	"cmp"
	"context"
	"math"
	"runtime"

	"github.com/ssdsim/ssdsim/internal/device/drive"
)

// verify returns the rows of a fitted design. If its full size does not bear out the scaled-down drive, the knobs are turned again.
func (s *search) verify(ctx context.Context, d *design) ([]Row, error) {
	rows, err := s.rowsAtFullSize(ctx, d)
	if err != nil {
		return nil, err
	}
	for i, f := range s.figures {
		scaled, err := s.measure(ctx, d, f)
		if err != nil {
			return nil, err
		}
		if math.Abs(rows[i].Simulated/scaled-1) <= goodFit {
			continue
		}
		s.atFullSize = true
		clear(s.measured)
		if _, err := s.settle(ctx, d); err != nil {
			return nil, err
		}
		return s.rowsAtFullSize(ctx, d)
	}
	return rows, nil
}

func (s *search) rowsAtFullSize(ctx context.Context, d *design) (rows []Row, err error) {
	p, err := d.load()
	if err != nil {
		return nil, err
	}
	// A large map costs nothing until it is touched, but to reuse its memory Go would clear it all.
	var used []*drive.Drive
	for i, f := range s.figures {
		s.progress.Report("measuring at full size", float64(i)/float64(len(s.figures)))
		t := f.testAtFullSize(d, p, s.depth)
		row := Row{Figure: f.name, Unit: f.unit(), Stated: f.stated, Conditions: t.conditions(), Verb: "run", Flags: t.flags()}
		row.Why = cmp.Or(f.why, "no drive was found that does this beside the other figures, with these cells, this link and this depth")
		for _, k := range d.knobs {
			if k.figure == f {
				row.Setting = k.setting
			}
		}
		empty, err := newDrive(p)
		if err != nil {
			return nil, err
		}
		used = append(used, empty)
		if row.Simulated, err = t.run(ctx, empty); err != nil {
			return nil, err
		}
		rows = append(rows, row)
	}
	runtime.KeepAlive(used)
	return rows, nil
}

// conclude fills in the value that was fitted for a row. If the figure is not met, the value's note says so too.
func (d *design) conclude(row *Row) {
	entry, isFitted := d.entries[row.Setting]
	row.Value = entry.Text
	switch {
	case row.Met():
		row.Why = ""
	case isFitted:
		entry.Note += ", which it does not meet"
		d.entries[row.Setting] = entry
	}
}
