package result

// Endure is the life of a drive. With several seeds it is that of the median one.
type Endure struct {
	Schema      int         `json:"schema"`
	Drive       string      `json:"drive"`
	Seed        uint64      `json:"seed"`
	Workload    string      `json:"workload"`
	TBW         float64     `json:"tbw"`             // the terabytes that the host writes until the first limit
	Limit       string      `json:"limit"`           // the name of the first milestone
	DWPD        float64     `json:"dwpd"`            // drive writes per day, over five years
	Years       float64     `json:"years,omitempty"` // until the first limit, if the rate of writing is known
	BytesPerDay float64     `json:"bytes_written_per_day,omitempty"`
	Accelerated bool        `json:"accelerated"`
	Method      *Method     `json:"method,omitempty"`
	Milestones  []Milestone `json:"milestones"` // in the order in which they were reached
	Seeds       []SeedLife  `json:"seeds,omitempty"`
	History     []Sample    `json:"history,omitempty"`
	Flash       *Flash      `json:"flash,omitempty"` // up to the first limit, at full size and in real cycles
	Disk        *Duty       `json:"disk,omitempty"`
	Warnings    []string    `json:"warnings,omitempty"`

	// OtherFirmware is set if the real drive's firmware is not known, except in a sweep.
	OtherFirmware *OtherLife `json:"other_firmware,omitempty"`
}

// OtherLife is a drive's life under the built-in firmware that was not chosen. It is always an estimate:
// of one seed, up to the first limit, and for about a tenth of the work.
type OtherLife struct {
	Kind   string  `json:"kind"`            // its ftl.kind: "page" or "hybrid"
	Flag   string  `json:"flag"`            // that chooses it on the command line
	Error  string  `json:"error,omitempty"` // why it cannot run with the same settings; the rest is then empty
	TBW    float64 `json:"tbw,omitempty"`
	Limit  string  `json:"limit,omitempty"`
	DWPD   float64 `json:"dwpd,omitempty"`
	Years  float64 `json:"years,omitempty"`
	Method *Method `json:"method,omitempty"`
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
//
// An SSD's are named "rating", "retention", "uncorrectable" and "spares", and a disk's
// "load cycles", "power-on hours" and "service life".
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

// Sample is the state of an SSD at one point of its life. The error rates are after a year without power.
type Sample struct {
	TBW         float64 `json:"tbw"`
	EraseCount  Spread  `json:"erase_count"`
	SpareBlocks int     `json:"spare_blocks"`
	RBER        float64 `json:"rber"` // the raw bit error rate
	UBER        float64 `json:"uber"` // the uncorrectable one
}

// Duty is how hard the workload works a disk, beside what its data sheet allows.
type Duty struct {
	LoadCyclesPerDay float64 `json:"load_cycles_per_day"`
	Duty             float64 `json:"duty"` // the share of the time in which it is busy
	RatedDuty        float64 `json:"rated_duty"`
}
