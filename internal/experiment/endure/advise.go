package endure

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/ssdsim/ssdsim/bench/result"
	"github.com/ssdsim/ssdsim/internal/base/parallel"
	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/input/units"
)

// How far each remedy goes.
const (
	unpartitioned = 0.2
	trimmedFree   = 0.5
	fewerFlushes  = 8
	largeWrite    = 64 << 10
)

// remedy is a change to a study, with the flags that make the same change.
type remedy struct {
	name     string
	flags    []string
	settings []string     // that the flags have
	change   func(*Study) // what else they do; may be nil
}

func setting(name string, settings ...string) remedy {
	r := remedy{name: name, settings: settings}
	for _, s := range settings {
		r.flags = append(r.flags, "--set", s)
	}
	return r
}

// advise simulates each remedy just as its command would, and ranks them. The study is as it was asked, and l is its workload.
func (s *Study) advise(ctx context.Context, r *Result, l *load) error {
	if s.Profile.Medium == profile.Disk {
		r.Warnings = append(r.Warnings, "--advise has no remedy for a disk, since writing does not wear it out")
		return nil
	}
	remedies := slices.Concat(s.driveRemedies(l), s.hostRemedies(l))
	if s.Image != nil {
		remedies = slices.Concat(s.imageRemedies(l), s.hostRemedies(l))
		r.Warnings = append(r.Warnings, "--advise leaves out a larger drive, pseudo-SLC and unused space, since an image keeps its layout and its data; --drive has them")
	}
	r.Advice = make([]result.Remedy, len(remedies))
	shares := run.NewShares(s.Progress, "trying remedies", len(remedies))
	err := parallel.Each(ctx, len(remedies), func(ctx context.Context, i int) error {
		defer shares.Done(i)
		advice := &r.Advice[i]
		advice.Name, advice.Flags = remedies[i].name, remedies[i].flags
		life, err := s.lifeAfter(ctx, remedies[i], shares.Part(i))
		if err != nil {
			advice.Error = err.Error()
			return ctx.Err()
		}
		advice.TBW, advice.Years = life.TBW, life.Years
		advice.YearsGained = life.Years - r.Years
		return nil
	})
	slices.SortStableFunc(r.Advice, func(a, b result.Remedy) int { return cmp.Compare(b.TBW, a.TBW) })
	return err
}

func (s *Study) lifeAfter(ctx context.Context, r remedy, progress run.Progress) (_ *Result, err error) {
	other := s.aside(progress)
	if r.change != nil {
		r.change(&other)
	}
	other.Profile, err = other.Profile.Instead(r.settings...)
	if err != nil {
		return nil, err
	}
	return other.Run(ctx)
}

func (s *Study) driveRemedies(l *load) []remedy {
	p := s.Profile
	larger := setting("twice the capacity", "capacity="+units.Size(wholeMiB(2*p.Bytes())))
	if next := p.Larger(); next != nil {
		larger = remedy{name: "the next size up", flags: []string{"--drive", next.Name}, change: func(s *Study) { s.Profile = next }}
	}
	remedies := []remedy{larger}
	if s.UnusedShare < unpartitioned {
		remedies = append(remedies, leaveUnused(remedy{name: "leave a fifth unpartitioned"}, unpartitioned))
	}

	trim := remedy{name: "TRIM"}
	if !p.ATA.Trim {
		trim = setting("a drive with TRIM", "ftl.trim=true")
	}
	if l.habits.trims > 0 && !p.ATA.Trim {
		remedies = append(remedies, trim)
	} else if s.UnusedShare < trimmedFree {
		trim.name += ", if half the space is free"
		remedies = append(remedies, leaveUnused(trim, trimmedFree))
	}

	if bits := int64(p.NAND.CellBits()); bits > 1 {
		capacity := max(wholeMiB(p.Bytes()/bits), leastCapacity)
		name := fmt.Sprintf("pseudo-SLC, which holds %s", units.Bytes(float64(capacity)))
		remedies = append(remedies, setting(name, "nand.cell=pslc", "capacity="+units.Size(capacity)))
	}
	return remedies
}

// imageRemedies returns those of a drive that need no new one.
func (s *Study) imageRemedies(l *load) []remedy {
	if l.habits.trims > 0 && !s.Profile.ATA.Trim {
		return []remedy{setting("TRIM", "ftl.trim=true")}
	}
	return nil
}

func wholeMiB(bytes int64) int64 { return bytes >> 20 << 20 }

func leaveUnused(r remedy, share float64) remedy {
	r.flags = append(r.flags, "--unused", fmt.Sprintf("%.0f%%", 100*share))
	r.change = func(s *Study) { s.UnusedShare = share }
	return r
}

func (s *Study) hostRemedies(l *load) (remedies []remedy) {
	h := &l.habits
	if h.flushes > 0 {
		every := fewerFlushes * max(s.Host.FlushEvery, 1)
		remedies = append(remedies, remedy{
			name: "an eighth as many flushes", flags: []string{"--flush-every", fmt.Sprint(every)},
			change: func(s *Study) { s.Host.FlushEvery = every },
		})
	}
	if h.misalignment() != 0 && !s.Host.Align {
		remedies = append(remedies, remedy{name: "writes aligned to 4 KiB", flags: []string{"--align"}, change: func(s *Study) { s.Host.Align = true }})
	}
	size, w := units.Size(largeWrite), &s.Workload
	isPattern := w.Named == "" && !w.Recorded() && s.Program == nil
	switch {
	case h.writesLarge() || s.Host.Batch >= largeWrite:
	case isPattern:
		remedies = append(remedies, remedy{
			name: "larger writes, of " + size, flags: []string{"--bs", size}, change: func(s *Study) { s.Workload.Spec.BlockSize = largeWrite },
		})
	default:
		remedies = append(remedies, remedy{
			name: "larger writes, in batches of " + size, flags: []string{"--batch", size}, change: func(s *Study) { s.Host.Batch = largeWrite },
		})
	}
	return remedies
}
