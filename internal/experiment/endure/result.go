package endure

import (
	"cmp"
	"slices"

	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/input/units"
)

// The milestones of an SSD, and the limits of a disk.
const (
	Rating        = "rating"
	Retention     = "retention"
	Uncorrectable = "uncorrectable"
	Spares        = "spares"

	LoadCycles   = "load cycles"
	PowerOnHours = "power-on hours"
	ServiceLife  = "service life"
)

// Result is the life of a drive. With several seeds it is that of the median one. Its JSON keys are a promise to users.
type Result struct {
	Schema      int         `json:"schema"`
	Drive       string      `json:"drive"`
	Seed        uint64      `json:"seed"`
	Workload    string      `json:"workload"`
	TBW         float64     `json:"tbw"`
	Limit       string      `json:"limit"`
	DWPD        float64     `json:"dwpd"` // over five years
	Years       float64     `json:"years,omitempty"`
	BytesPerDay float64     `json:"bytes_written_per_day,omitempty"`
	Accelerated bool        `json:"accelerated"`
	Method      *Method     `json:"method,omitempty"`
	Milestones  []Milestone `json:"milestones"`
	Seeds       []SeedLife  `json:"seeds,omitempty"`
	History     []Sample    `json:"history,omitempty"`
	Flash       *run.Flash  `json:"flash,omitempty"` // up to the first limit, at full size and in real cycles
	Disk        *Duty       `json:"disk,omitempty"`

	Warnings []string `json:"warnings,omitempty"` // about a job file
}

// Method says how an SSD's life was simulated.
type Method struct {
	CyclesPerErase     uint32  `json:"cycles_per_erase"`
	SimulatedBytes     int64   `json:"simulated_capacity"`
	Scale              float64 `json:"scale"` // the real drive's writes for each of the simulated one's
	SimulatedPrograms  uint64  `json:"simulated_programs"`
	StaticShare        float64 `json:"static_share"`
	Temperature        float64 `json:"temperature"`
	StorageTemperature float64 `json:"storage_temperature"`
}

// Milestone is an event in a drive's life. TBW and Years mean nothing unless it was reached.
type Milestone struct {
	Name    string  `json:"name"`
	Reached bool    `json:"reached"`
	TBW     float64 `json:"tbw"`
	Years   float64 `json:"years,omitempty"`
}

// SeedLife is the answer for one seed.
type SeedLife struct {
	Seed  uint64  `json:"seed"`
	TBW   float64 `json:"tbw"`
	Limit string  `json:"limit"`
}

// Sample is the state of an SSD at one point of its life. The error rates are after the retention time.
type Sample struct {
	TBW         float64    `json:"tbw"`
	EraseCount  run.Spread `json:"erase_count"`
	SpareBlocks int        `json:"spare_blocks"`
	RBER        float64    `json:"rber"`
	UBER        float64    `json:"uber"`
}

// Duty is how hard the workload works a disk, beside what its data sheet allows.
type Duty struct {
	LoadCyclesPerDay float64 `json:"load_cycles_per_day"`
	Duty             float64 `json:"duty"`
	RatedDuty        float64 `json:"rated_duty"`
}

const daysPerYear = float64(units.Year) / float64(units.Day)

// conclude picks the first limit, and works out what follows from it.
func (r *Result) conclude(capacity int64) {
	slices.SortStableFunc(r.Milestones, func(a, b Milestone) int {
		if a.Reached != b.Reached {
			return map[bool]int{true: -1, false: 1}[a.Reached]
		}
		return cmp.Or(cmp.Compare(a.TBW, b.TBW), cmp.Compare(a.Years, b.Years))
	})
	for i := range r.Milestones {
		if m := &r.Milestones[i]; m.Years == 0 && r.BytesPerDay > 0 {
			m.Years = m.TBW * 1e12 / r.BytesPerDay / daysPerYear
		}
	}
	first := r.Milestones[0]
	r.TBW, r.Limit, r.Years = first.TBW, first.Name, first.Years
	r.DWPD = r.TBW * 1e12 / float64(capacity) / (5 * daysPerYear)
}
