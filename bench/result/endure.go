package result

// Endure is the life of a drive. With several seeds it is that of the median one.
// If Image is set, every span of time or of writes outside it counts from that image on.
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

	// Image is set if the drive was not new, and says what it had used up.
	Image *Used `json:"image,omitempty"`

	// OtherFirmware is set if the real drive's firmware is not known, except in a sweep and for an image.
	OtherFirmware *OtherLife `json:"other_firmware,omitempty"`

	// An SSD's life is the shorter of two. Binds names it: "wear-out" or "shelf life".
	WearOut   *Span      `json:"wear_out,omitempty"`
	ShelfLife *ShelfLife `json:"shelf_life,omitempty"`
	Binds     string     `json:"binds,omitempty"`
	// OutlastsWear says that the life is so long that something other than writing will end it.
	OutlastsWear bool `json:"wear_is_not_the_limit,omitempty"`
	// SustainedPerDay is the most that the drive can write in a day. It is set only if BytesPerDay is more.
	SustainedPerDay float64 `json:"sustained_bytes_per_day,omitempty"`

	// These are left out of a sweep.
	Range   *Range   `json:"range,omitempty"`
	Redrawn *Span    `json:"redrawn,omitempty"` // the life of a short trace, with new addresses in each pass
	Verdict string   `json:"verdict,omitempty"` // "pass", "marginal" or "fail", if a life was asked for
	Target  *Target  `json:"target,omitempty"`
	Advice  []Remedy `json:"advice,omitempty"` // the best first
	Program *Program `json:"program,omitempty"`
}

// Used is the past of a drive in an image. None of it is part of the life beside it.
type Used struct {
	Path string `json:"path"`
	Seed uint64 `json:"seed"` // the drive's own
	// Share is the most worn block's cycles over the rating. For a disk it is the largest share of any of its limits.
	Share float64 `json:"used_share"`
	// WornOut says that a limit has been passed already. The life is then 0.
	WornOut bool `json:"worn_out"`

	TBW          float64 `json:"used_tbw"`   // as SMART has counted it
	Years        float64 `json:"used_years"` // by the image's clock
	PowerOnHours float64 `json:"power_on_hours"`
	LoadCycles   uint64  `json:"load_cycles,omitempty"`

	Flash *UsedFlash `json:"flash,omitempty"` // only for an SSD
	// New is the whole life of a new, filled SSD of the same kind, under the same workload. It is left out of a sweep.
	New *Span `json:"if_new,omitempty"`
}

// UsedFlash is the state of an SSD in an image.
type UsedFlash struct {
	EraseCount  Spread  `json:"erase_count"`
	RatedCycles int     `json:"rated_cycles"`
	BadBlocks   int     `json:"bad_blocks"`
	SpareBlocks int     `json:"spare_blocks"`
	DataShare   float64 `json:"data_share"` // of the capacity, that holds data
}

// Span is a life, or a part of one.
type Span struct {
	TBW   float64 `json:"tbw"`
	Years float64 `json:"years,omitempty"`
	Limit string  `json:"limit"` // the milestone that ends it
	// Projected says that the simulation stopped before it, and that the wear was carried on at the same rate.
	Projected bool `json:"projected,omitempty"`
}

// ShelfLife is for how long a drive may be written and still keep its data without power.
type ShelfLife struct {
	Span
	Criterion string  `json:"criterion"` // "client", "enterprise" or "custom"
	Days      float64 `json:"days"`      // without power, at the method's storage temperature
	UBER      float64 `json:"uber"`      // the most unreadable sectors for each bit, after that
}

// Range is how far a life may be off because some of the drive's parameters are only assumed.
type Range struct {
	LowTBW    float64  `json:"low_tbw"`
	HighTBW   float64  `json:"high_tbw"`
	LowYears  float64  `json:"low_years,omitempty"`
	HighYears float64  `json:"high_years,omitempty"`
	Factors   []Factor `json:"factors,omitempty"` // those that matter most come first
}

// Factor is what one assumption does to a life, if it is wrong.
type Factor struct {
	Name    string  `json:"name"`              // a setting, or "addresses" for those of a short trace
	Assumed string  `json:"assumed,omitempty"` // its value
	Instead string  `json:"instead"`           // the value that was tried
	Ratio   float64 `json:"ratio"`             // of the life then to the life as it is
}

// Target is the life that was asked for, and how it is met.
type Target struct {
	Years  float64 `json:"years"`
	Margin float64 `json:"margin"` // the life over the target
	// MostPerDay is the bytes a day that would use the life up in that time. SafePerDay is that for the low end of the range.
	MostPerDay float64 `json:"most_bytes_per_day,omitempty"`
	SafePerDay float64 `json:"safe_bytes_per_day,omitempty"`
}

// Remedy is a change to the drive or the workload, with the life that it gives.
type Remedy struct {
	Name        string   `json:"name"`
	Flags       []string `json:"flags"`             // to add to the command, or to use in place of its own
	Command     string   `json:"command,omitempty"` // only from the command line
	TBW         float64  `json:"tbw"`
	Years       float64  `json:"years,omitempty"`
	YearsGained float64  `json:"years_gained,omitempty"`
	Error       string   `json:"error,omitempty"` // why it could not be simulated
}

// Program is what one run of a recorded program costs, from its own writes down to the flash.
type Program struct {
	RunsPerDay      float64 `json:"runs_per_day"`
	Seconds         float64 `json:"seconds"`
	ProgramBytes    int64   `json:"program_bytes,omitempty"` // to its files; 0 if that is not known
	FileSystemBytes int64   `json:"file_system_bytes"`       // to the drive
	ProgrammedBytes float64 `json:"programmed_bytes,omitempty"`
}

// OtherLife is a drive's life under the built-in firmware that was not chosen. It is always an estimate:
// from a short run of one seed.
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
	Paced              bool    `json:"paced"` // the workload's pauses passed
	BootsPerDay        float64 `json:"boots_per_day,omitempty"`
	UnusedShare        float64 `json:"unused_share,omitempty"`
	// FlashBytes is the flash that shares the wear. Times the mean erase count, over the write amplification, it is about the life.
	FlashBytes int64 `json:"flash_bytes,omitempty"`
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
	Assumed bool    `json:"assumed,omitempty"` // it rests on a rating or an ageing law that is only assumed
}

// SeedLife is the answer for one seed.
type SeedLife struct {
	Seed  uint64  `json:"seed"`
	TBW   float64 `json:"tbw"`
	Limit string  `json:"limit"`
}

// Sample is the state of an SSD at one point of its life. The error rates are after the shelf life's time without power.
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
