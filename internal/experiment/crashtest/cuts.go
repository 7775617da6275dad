package crashtest

import (
	"cmp"
	"context"
	"slices"
)

const (
	defaultCuts = 100
	// keptPerKind is how many failures of each kind are kept: the earliest.
	keptPerKind = 3
)

// cutDrive checks a real drive as each of many cuts leaves it. A first replay finds the instants
// worth cutting at, and a second forks the drive at each of them.
func (t *Test) cutDrive(ctx context.Context, r *replay, result *Result) error {
	points, err := r.choosePoints(ctx, cmp.Or(t.Cuts, defaultCuts), t.Job.Seed)
	if err != nil {
		return err
	}
	checks := t.newPool(ctx)
	err = r.forkAt(checks.ctx, points, func(p point, cut remains) {
		checks.start(func(ctx context.Context) (*outcome, error) {
			return t.checkWithRecovery(ctx, cut, r.printedBefore(p.step), p.number)
		}, func(o *outcome) {
			result.count(p.kind.String(), o)
			if o.kind != "" {
				result.keepIfEarliest(newViolation(p.number, p.kind.String(), o))
			}
			t.Job.Progress.Report("checking", float64(result.Cuts)/float64(len(points)))
		})
	})
	return checks.wait(err)
}

// keepIfEarliest keeps the earliest of each kind, whatever the order of the calls, and so lets go of the other failures' drives.
func (r *Result) keepIfEarliest(v Violation) {
	r.Examples = append(r.Examples, v)
	slices.SortFunc(r.Examples, func(a, b Violation) int { return a.Cut - b.Cut })
	seen := map[string]int{}
	r.Examples = slices.DeleteFunc(r.Examples, func(v Violation) bool {
		seen[v.Kind]++
		return seen[v.Kind] > keptPerKind
	})
}
