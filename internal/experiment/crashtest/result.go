package crashtest

import (
	"github.com/ssdsim/ssdsim/internal/base/crashstate"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
)

// Result is what a test found. Its JSON keys are a promise to users.
type Result struct {
	Schema       int    `json:"schema"`
	Drive        string `json:"drive"`
	FS           string `json:"fs,omitempty"` // the kernel's file system, if there was one
	Seed         uint64 `json:"seed"`
	Requests     int    `json:"requests"` // or file operations
	BytesWritten int64  `json:"bytes_written"`
	Lines        int    `json:"lines"`

	Cuts           int     `json:"cuts"`
	Violations     int     `json:"violations"`
	TornPrograms   int     `json:"torn_programs"`
	TornErases     int     `json:"torn_erases"`
	CutsInRecovery int     `json:"cuts_in_recovery"`
	MaxMountMs     float64 `json:"max_mount_ms"` // of the drive, not the file system
	// Unreadable counts the cuts after which a read failed, and UnreadableViolations those of them that were violations.
	Unreadable           int `json:"cuts_with_read_errors"`
	UnreadableViolations int `json:"violations_with_read_errors"`
	// Repairs counts the cuts after which the file system mounted only once it had had its full repair.
	Repairs int `json:"full_repairs"`

	// These are set where the states can be listed. Each counts as a cut.
	States      int    `json:"states,omitempty"`
	Coverage    string `json:"coverage,omitempty"` // "all", "whole operations" or "sample"
	Causes      int    `json:"causes,omitempty"`
	Unexplained int    `json:"unexplained,omitempty"` // failures that were not shrunk, and resemble no cause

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
	InRecovery bool     `json:"in_recovery"` // it took a second cut, in the check's own recovery

	// These are set if the failure has been shrunk. It then stands for all of its cause.
	Explanation string            `json:"explanation,omitempty"`
	States      int               `json:"states,omitempty"`
	Steps       []crashstate.Step `json:"steps,omitempty"`

	outcome *outcome
}

// Failed reports whether any check did not pass.
func (r *Result) Failed() bool { return r.Violations > 0 }

func newResult(of remains, seed uint64) *Result {
	if d, ok := of.(deadDrive); ok {
		seed = d.drive.Seed() // an image has its own
	}
	return &Result{Schema: run.Schema, Drive: of.name(), Seed: seed, Where: map[string]int{}, Kinds: map[string]int{}, Examples: []Violation{}}
}

func (r *Result) describe(workload *recording) {
	r.Warnings = workload.warnings
	r.Requests = workload.operations
	r.BytesWritten = workload.bytesWritten
	r.Lines = countLines(workload.output)
}

// count adds a cut. The result does not depend on the order of the calls.
func (r *Result) count(where string, o *outcome) {
	r.Cuts++
	r.CutsInRecovery += o.recoveryCuts
	r.Where[where]++
	r.TornPrograms += o.damage.TornPrograms
	r.TornErases += o.damage.TornErases
	r.MaxMountMs = max(r.MaxMountMs, float64(o.ready)/1e6)
	if o.unreadable {
		r.Unreadable++
	}
	if o.wasRescued {
		r.Repairs++
	}
	if o.kind == "" {
		return
	}
	r.Violations++
	r.Kinds[o.kind]++
	if o.unreadable {
		r.UnreadableViolations++
	}
}

func newViolation(number int, where string, o *outcome) Violation {
	return Violation{
		Kind: o.kind, Detail: o.detail, Cut: number, Where: where, Lines: countLines(o.printed),
		Unreadable: o.unreadable, Said: lastLines(o.log), InRecovery: o.inRecovery != nil, outcome: o,
	}
}
