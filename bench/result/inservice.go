package result

// InService is what a real drive's SMART report tells of its wear. A figure that cannot be known is absent,
// and Unknown says why. Days and years are those of power-on time, unless a rate was given.
type InService struct {
	Schema       int      `json:"schema"`
	Drive        string   `json:"drive"` // the model; empty if the report has none
	Capacity     float64  `json:"capacity,omitempty"`
	Failing      bool     `json:"failing"` // by the drive's own health check
	PowerOnHours *float64 `json:"power_on_hours,omitempty"`
	BytesWritten *float64 `json:"bytes_written,omitempty"`         // by the host
	BytesPerDay  *float64 `json:"bytes_written_per_day,omitempty"` // so far
	PercentUsed  *float64 `json:"percent_used,omitempty"`          // of the rated life

	WriteAmplification   float64 `json:"write_amplification,omitempty"`
	AmplificationFrom    string  `json:"write_amplification_from,omitempty"`      // "flash_writes", "main_flash_writes", "page_counts" or "erase_count"
	AmplificationByErase float64 `json:"write_amplification_by_erases,omitempty"` // the mean erase count times the capacity, over the host's bytes

	PlannedBytesPerDay float64         `json:"planned_bytes_per_day,omitempty"` // stands in for the past rate in the years left
	TBW                float64         `json:"tbw,omitempty"`                   // the whole life, with what has been written
	TBLeft             *float64        `json:"tb_left,omitempty"`
	YearsLeft          *float64        `json:"years_left,omitempty"`
	Range              *InServiceRange `json:"range,omitempty"`

	YearsWanted float64 `json:"years_wanted,omitempty"`
	Verdict     string  `json:"verdict,omitempty"` // "pass", "marginal" or "fail", if years are wanted

	AttributesUsed []AttributeUsed   `json:"attributes_used"`
	Unknown        map[string]string `json:"unknown,omitempty"` // the reason, under "rate", "write_amplification" or "life"
	Warnings       []string          `json:"warnings,omitempty"`
}

// Failed reports whether the drive will not last the years wanted.
func (r *InService) Failed() bool { return r.Verdict == "fail" }

// InServiceRange is the range of a life that the steps of the drive's wear figures allow.
// A drive with next to no wear has only the low ends.
type InServiceRange struct {
	LowTBW        float64  `json:"low_tbw,omitempty"`
	HighTBW       float64  `json:"high_tbw,omitempty"`
	LowYearsLeft  *float64 `json:"low_years_left,omitempty"`
	HighYearsLeft *float64 `json:"high_years_left,omitempty"`
}

// AttributeUsed is a figure of the report on which the answer rests.
type AttributeUsed struct {
	ID      int    `json:"id,omitempty"`  // of a SMART attribute
	Log     string `json:"log,omitempty"` // or else the standard log that has the figure
	Name    string `json:"name"`
	Reading string `json:"reading"`
	Meaning string `json:"meaning"`
}
