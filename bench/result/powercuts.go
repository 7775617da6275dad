package result

import "time"

// PowerCuts is what a campaign of power cuts found.
type PowerCuts struct {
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
	WholeChecks    int            `json:"whole_checks"`   // cuts after which every sector was read
	PartialChecks  int            `json:"partial_checks"` // those after which the map and the medium answered for most
	RetiredBlocks  int            `json:"retired_blocks"`
	MeanMountMs    float64        `json:"mean_mount_ms"`
	MaxMountMs     float64        `json:"max_mount_ms"`
	Unflushed      Unflushed      `json:"unflushed_lost"`
	Where          map[string]int `json:"where"` // the cuts, by what the drive was doing
	Kinds          map[string]int `json:"violations_by_kind"`
	Examples       []Violation    `json:"examples"` // the simplest of each kind

	// These are set if the drive is an SSD that was left off after each cut.
	OffForSeconds float64        `json:"off_for_s,omitempty"`
	Allowed       *AllowedErrors `json:"allowed_errors,omitempty"`

	Warnings []string `json:"warnings,omitempty"`
}

// Failed reports whether a promise was broken.
func (p *PowerCuts) Failed() bool { return p.Violations > 0 }

// Unflushed is the data of completed writes that cuts lost, as the drive's promise allows.
type Unflushed struct {
	Cuts       int `json:"cuts"`
	Sectors    int `json:"sectors"`
	MaxSectors int `json:"max_sectors"`
}

// Violation is one broken promise.
type Violation struct {
	// Kind is "durable write lost", "shorn write", "wrong sector", "corruption", "unreadable" or "failed mount".
	Kind    string `json:"kind"`
	Detail  string `json:"detail"`
	Sectors int    `json:"sectors"`
	// Command is a command line that replays it. There is none if the drive or the workload has Go code in it.
	Command string `json:"command"`
	// At is the instant of the cut, and of any second cut during its recovery, for bench.PowerCutOptions.
	// It is not in the JSON, and is empty for cuts in a row, which cannot be replayed one by one.
	At []time.Duration `json:"-"`
}

// AllowedErrors counts what faded data may cost: errors, but never old or wrong data.
type AllowedErrors struct {
	Cuts              int `json:"cuts"` // after which there was any
	FailedMounts      int `json:"failed_mounts"`
	RefusedRequests   int `json:"refused_requests"`
	UnreadableSectors int `json:"unreadable_sectors"` // summed over all checks
	JudgedSectors     int `json:"judged_sectors"`     // those that were read, likewise
}
