package powercut

import (
	"cmp"
	"slices"

	"github.com/ssdsim/ssdsim/media"
)

// Result is what a campaign found. Its JSON keys are a promise to users.
type Result struct {
	Schema         int            `json:"schema"`
	Drive          string         `json:"drive"`
	Seed           uint64         `json:"seed"`
	Workload       string         `json:"workload"`
	Operations     int            `json:"media_operations"`
	Cuts           int            `json:"cuts"`
	Violations     int            `json:"violations"` // cuts after which a promise was broken
	TornPrograms   int            `json:"torn_programs"`
	TornErases     int            `json:"torn_erases"`
	CutsInRecovery int            `json:"cuts_in_recovery"`
	Rechecks       int            `json:"rechecks"`
	RetiredBlocks  int            `json:"retired_blocks"`
	MeanMountMs    float64        `json:"mean_mount_ms"`
	MaxMountMs     float64        `json:"max_mount_ms"`
	Unflushed      Unflushed      `json:"unflushed_lost"`
	Where          map[string]int `json:"where"`
	Kinds          map[string]int `json:"violations_by_kind"`
	Examples       []Violation    `json:"examples"`

	// These are set if the drive is an SSD that was left off after each cut.
	OffForSeconds float64        `json:"off_for_s,omitempty"`
	Allowed       *AllowedErrors `json:"allowed_errors,omitempty"`

	Warnings []string `json:"warnings,omitempty"`

	offFor     media.Time
	mountTotal media.Time
	mounts     int
}

// Unflushed is the data of completed writes that cuts lost, as the drive's promise allows.
type Unflushed struct {
	Cuts       int `json:"cuts"`
	Sectors    int `json:"sectors"`
	MaxSectors int `json:"max_sectors"`
}

// Violation is one broken promise.
type Violation struct {
	Kind    string `json:"kind"`
	Detail  string `json:"detail"`
	Sectors int    `json:"sectors"`
	Command string `json:"command"`

	at []media.Time
}

// Failed reports whether a promise was broken.
func (r *Result) Failed() bool { return r.Violations > 0 }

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
}

// add counts an outcome. The result does not depend on the order of the calls.
func (r *Result) add(o *outcome) {
	r.Cuts++
	r.Where[o.where]++
	r.TornPrograms, r.TornErases = r.TornPrograms+o.damage.TornPrograms, r.TornErases+o.damage.TornErases
	if o.where == inRecovery {
		r.CutsInRecovery++
	}
	if o.rechecked {
		r.Rechecks++
	}
	if o.mount > 0 {
		r.mountTotal, r.mounts = r.mountTotal+o.mount, r.mounts+1
		r.MeanMountMs, r.MaxMountMs = float64(r.mountTotal)/float64(r.mounts)/1e6, max(r.MaxMountMs, float64(o.mount)/1e6)
	}
	if u := &r.Unflushed; o.unflushed > 0 {
		u.Cuts, u.Sectors, u.MaxSectors = u.Cuts+1, u.Sectors+o.unflushed, max(u.MaxSectors, o.unflushed)
	}
	if r.Allowed != nil {
		r.Allowed.addCut(o.allowed)
	}
	if len(o.findings) > 0 {
		r.Violations++
	}
	for _, f := range o.findings {
		r.Kinds[f.kind]++
		r.offer(Violation{Kind: f.kind, Detail: f.detail, Sectors: f.sectors, at: o.at})
	}
}

// offer keeps the simplest example of each kind: the one with the fewest cuts, and then the earliest.
func (r *Result) offer(v Violation) {
	i := slices.IndexFunc(r.Examples, func(old Violation) bool { return old.Kind == v.Kind })
	if i < 0 {
		r.Examples = append(r.Examples, v)
		slices.SortFunc(r.Examples, func(a, b Violation) int { return cmp.Compare(a.Kind, b.Kind) })
	} else if old := r.Examples[i].at; cmp.Or(len(v.at)-len(old), slices.Compare(v.at, old)) < 0 {
		r.Examples[i] = v
	}
}
