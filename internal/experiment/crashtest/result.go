package crashtest

import (
	"slices"

	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
)

// keptPerKind is how many failures of each kind are kept: the earliest.
const keptPerKind = 3

// Result is what a test found. Its JSON keys are a promise to users.
type Result struct {
	Schema       int    `json:"schema"`
	Drive        string `json:"drive"`
	Seed         uint64 `json:"seed"`
	Requests     int    `json:"requests"`
	BytesWritten int64  `json:"bytes_written"`
	Lines        int    `json:"lines"`

	Cuts           int     `json:"cuts"`
	Violations     int     `json:"violations"`
	TornPrograms   int     `json:"torn_programs"`
	TornErases     int     `json:"torn_erases"`
	CutsInRecovery int     `json:"cuts_in_recovery"` // always 0
	MaxMountMs     float64 `json:"max_mount_ms"`     // of the drive, not the file system
	// Unreadable counts the cuts after which a read failed, and UnreadableViolations those of them that were violations.
	Unreadable           int `json:"cuts_with_read_errors"`
	UnreadableViolations int `json:"violations_with_read_errors"`

	Where    map[string]int `json:"where"`
	Kinds    map[string]int `json:"violations_by_kind"`
	Examples []Violation    `json:"examples"`
	Warnings []string       `json:"warnings,omitempty"`
}

// Violation is one cut that the check did not pass.
type Violation struct {
	Kind       string   `json:"kind"`
	Detail     string   `json:"detail"`
	Cut        int      `json:"cut"`
	Where      string   `json:"where"`
	Lines      int      `json:"lines"` // that the workload had printed
	Unreadable bool     `json:"read_errors"`
	Said       []string `json:"check_output"` // its last lines
	Folder     string   `json:"folder"`
	Command    string   `json:"command"`

	outcome *outcome
}

// Failed reports whether any check did not pass.
func (r *Result) Failed() bool { return r.Violations > 0 }

func newResult(d *drive.Drive) *Result {
	return &Result{
		Schema: run.Schema, Drive: d.Profile.Name, Seed: d.Seed(),
		Where: map[string]int{}, Kinds: map[string]int{}, Examples: []Violation{},
	}
}

// add counts a cut. The result does not depend on the order of the calls.
func (r *Result) add(number int, where string, o *outcome) {
	r.Cuts++
	r.Where[where]++
	r.TornPrograms += o.drive.Damage.TornPrograms
	r.TornErases += o.drive.Damage.TornErases
	r.MaxMountMs = max(r.MaxMountMs, float64(o.ready)/1e6)
	if o.unreadable {
		r.Unreadable++
	}
	if o.kind == "" {
		return
	}
	r.Violations++
	r.Kinds[o.kind]++
	if o.unreadable {
		r.UnreadableViolations++
	}
	r.Examples = append(r.Examples, Violation{
		Kind: o.kind, Detail: o.detail, Cut: number, Where: where, Lines: countLines(o.printed),
		Unreadable: o.unreadable, Said: lastLines(o.log), outcome: o,
	})
	r.trimExamples()
}

// trimExamples keeps the earliest of each kind, and so lets go of the other failures' drives.
func (r *Result) trimExamples() {
	slices.SortFunc(r.Examples, func(a, b Violation) int { return a.Cut - b.Cut })
	seen := map[string]int{}
	r.Examples = slices.DeleteFunc(r.Examples, func(v Violation) bool {
		seen[v.Kind]++
		return seen[v.Kind] > keptPerKind
	})
}
