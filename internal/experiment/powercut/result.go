package powercut

import (
	"cmp"
	"slices"

	"github.com/ssdsim/ssdsim/bench/result"
	"github.com/ssdsim/ssdsim/media"
)

// Result is what a campaign has found so far.
type Result struct {
	result.PowerCuts

	offFor     media.Time
	mountTotal media.Time
	mounts     int
}

// These are public types, which package result describes.
//
//nolint:revive // they are only names for those
type (
	Violation     = result.Violation
	AllowedErrors = result.AllowedErrors
)

// outcome is what became of one cut.
type outcome struct {
	at        []media.Time // the cut, and any second one during recovery
	where     string
	damage    media.Damage
	mount     media.Time
	unflushed int
	rechecked bool
	allowed   AllowedErrors
	findings  []finding

	checkedWhole, checkedInPart bool // neither if the drive did not mount, or was cut again at once
}

// add counts an outcome. The result does not depend on the order of the calls.
func (r *Result) add(o *outcome) {
	r.Cuts++
	r.Where[o.where]++
	r.TornPrograms += o.damage.TornPrograms
	r.TornErases += o.damage.TornErases
	if o.where == inRecovery {
		r.CutsInRecovery++
	}
	if o.checkedWhole {
		r.WholeChecks++
	}
	if o.checkedInPart {
		r.PartialChecks++
	}
	if o.rechecked {
		r.Rechecks++
	}
	if o.mount > 0 {
		r.mounts++
		r.mountTotal += o.mount // an integer, whose sum has no rounding to depend on the order
		r.MeanMountMs = float64(r.mountTotal) / float64(r.mounts) / 1e6
		r.MaxMountMs = max(r.MaxMountMs, float64(o.mount)/1e6)
	}
	if o.unflushed > 0 {
		r.Unflushed.Cuts++
		r.Unflushed.Sectors += o.unflushed
		r.Unflushed.MaxSectors = max(r.Unflushed.MaxSectors, o.unflushed)
	}
	if r.Allowed != nil {
		addAllowed(r.Allowed, o.allowed)
	}
	if len(o.findings) > 0 {
		r.Violations++
	}
	for _, f := range o.findings {
		r.Kinds[f.kind]++
		r.keepSimplest(Violation{Kind: f.kind, Detail: f.detail, Sectors: f.sectors, At: o.at})
	}
}

// keepSimplest keeps one example of each kind: the one with the fewest cuts, and then the earliest.
func (r *Result) keepSimplest(v Violation) {
	i := slices.IndexFunc(r.Examples, func(old Violation) bool { return old.Kind == v.Kind })
	if i < 0 {
		r.Examples = append(r.Examples, v)
		slices.SortFunc(r.Examples, func(a, b Violation) int { return cmp.Compare(a.Kind, b.Kind) })
	} else if old := r.Examples[i].At; cmp.Or(len(v.At)-len(old), slices.Compare(v.At, old)) < 0 {
		r.Examples[i] = v
	}
}
