// Package result holds what the experiments of package bench find.
//
// Marshalled by encoding/json, each result is what the command of the same name prints with --json,
// so that output can be read back into these types. A later release may add fields.
package result

import "slices"

// Run is what one workload did on one drive. Every time in it is simulated time.
type Run struct {
	Schema       int           `json:"schema"` // the version of the JSON form
	Drive        string        `json:"drive"`
	Image        string        `json:"image,omitempty"` // in a comparison, the file that the drive was copied from
	Seed         uint64        `json:"seed"`
	Workload     string        `json:"workload"`     // a description for people
	Precondition string        `json:"precondition"` // the state in which the drive began
	Seconds      float64       `json:"seconds"`      // including a last flush
	IOPS         float64       `json:"iops"`
	MBPerSecond  float64       `json:"mb_per_s"`
	Joules       float64       `json:"energy_j"`
	Host         Host          `json:"host"`
	Latency      Latencies     `json:"latency_us"`
	Flash        *Flash        `json:"flash,omitempty"`    // only for an SSD
	Disk         *Disk         `json:"disk,omitempty"`     // only for a hard disk
	Verify       *Verification `json:"verify,omitempty"`   // only if reads were checked
	Trace        *Trace        `json:"trace,omitempty"`    // only for a trace
	Measured     *Measured     `json:"measured,omitempty"` // only for a trace with measured times
	Warnings     []string      `json:"warnings,omitempty"`

	// OtherFirmware is set if the real drive's firmware is not known, and the result depends much on it.
	OtherFirmware *OtherFirmware `json:"other_firmware,omitempty"`
}

// OtherFirmware names the built-in firmware that was not simulated.
type OtherFirmware struct {
	Kind string `json:"kind"` // its ftl.kind: "page" or "hybrid"
	Flag string `json:"flag"` // that chooses it on the command line
}

// Failed reports whether a request failed or a read returned wrong data.
func (r *Run) Failed() bool {
	return r.Host.Errors > 0 || r.Verify != nil && r.Verify.Mismatches > 0
}

// Compare is one run for each drive, in the order given.
type Compare struct {
	Schema int    `json:"schema"`
	Bytes  int64  `json:"span_bytes"` // of each drive, that the requests lie within; 0 is each drive's all
	Runs   []*Run `json:"runs"`
}

// Failed reports whether any run did.
func (c *Compare) Failed() bool { return slices.ContainsFunc(c.Runs, (*Run).Failed) }

// Host counts requests as the workload gave them.
type Host struct {
	Reads        uint64 `json:"reads"`
	Writes       uint64 `json:"writes"`
	Flushes      uint64 `json:"flushes"`
	Trims        uint64 `json:"trims"`
	DroppedTrims uint64 `json:"dropped_trims"` // because the drive takes none
	BytesRead    uint64 `json:"bytes_read"`
	BytesWritten uint64 `json:"bytes_written"`
	Errors       uint64 `json:"errors"`
	FirstError   string `json:"first_error,omitempty"`
}

// Latencies has a distribution for each kind of request.
type Latencies struct {
	Read  Latency `json:"read"`
	Write Latency `json:"write"`
	Flush Latency `json:"flush"`
}

// Latency is a distribution in microseconds. The percentiles have three significant digits.
type Latency struct {
	Mean float64 `json:"mean"`
	P50  float64 `json:"p50"`
	P99  float64 `json:"p99"`
	P999 float64 `json:"p999"`
	Max  float64 `json:"max"`
}

// Measured is what the same requests took on the real drive on which a trace was made.
type Measured struct {
	ReadMean  float64 `json:"read_mean_us"` // 0 if there were none
	WriteMean float64 `json:"write_mean_us"`
	// Demerit is the root mean square of the gap between the simulated and the measured times, each sorted.
	Demerit float64 `json:"demerit_ms"`
}

// Verification is the outcome of checking every read.
type Verification struct {
	Sectors    uint64 `json:"sectors"`
	Mismatches uint64 `json:"mismatches"`
	First      string `json:"first_mismatch,omitempty"`
}

// Flash is what the workload cost an SSD. Programs and reads are in pages, and erases in blocks.
type Flash struct {
	Programs           uint64  `json:"programs"` // the sum of the five causes that follow
	HostPrograms       uint64  `json:"host_programs"`
	GCPrograms         uint64  `json:"gc_programs"`
	LevelingPrograms   uint64  `json:"leveling_programs"`
	MetadataPrograms   uint64  `json:"metadata_programs"`
	PaddingPrograms    uint64  `json:"padding_programs"`
	Reads              uint64  `json:"reads"`
	Erases             uint64  `json:"erases"`
	WriteAmplification float64 `json:"write_amplification"` // bytes programmed for each that the host wrote
	EffectiveSpare     float64 `json:"effective_spare"`     // the room for stale data, over the capacity
	PageSize           int     `json:"page_size"`
	PagesPerBlock      int     `json:"pages_per_block"`
	Blocks             int     `json:"blocks"`
	ReserveBlocks      int     `json:"reserve_blocks"`
	MetadataBlocks     int     `json:"metadata_blocks"`
	MeanFreeBlocks     float64 `json:"mean_free_blocks"`
	BadBlocks          int     `json:"bad_blocks"`
	SpareBlocks        int     `json:"spare_blocks"` // that are left to replace bad ones
	ReadOnly           bool    `json:"read_only"`
	CorrectedBits      uint64  `json:"corrected_bits"`
	ScrubbedBlocks     uint64  `json:"scrubbed_blocks"`
	ReadRetries        uint64  `json:"read_retries"`
	Uncorrectable      uint64  `json:"uncorrectable_sectors"`
	RatedCycles        int     `json:"rated_cycles"`
	EraseCount         Spread  `json:"erase_count"`

	SLCCache *SLCCache `json:"slc_cache,omitempty"` // only if the drive has one
}

// SLCCache is what an SSD's cache of pseudo-SLC blocks did. All the host's programs go into it.
type SLCCache struct {
	FoldPrograms       uint64 `json:"fold_programs"`        // those of GCPrograms that emptied it
	ForcedFoldPrograms uint64 `json:"forced_fold_programs"` // those of FoldPrograms that a write had to wait for

	// A run in which a write had to wait also has the writes until then, and the rates of writing on either side.
	BytesUntilFull       uint64  `json:"bytes_until_full,omitempty"`
	MBPerSecondUntilFull float64 `json:"mb_per_s_until_full,omitempty"`
	MBPerSecondAfterFull float64 `json:"mb_per_s_after_full,omitempty"`
}

// Spread is the range and the mean of the blocks' erase counts.
type Spread struct {
	Min  uint32  `json:"min"`
	Mean float64 `json:"mean"`
	Max  uint32  `json:"max"`
}

// Disk is what the workload cost a hard disk.
type Disk struct {
	Seeks            uint64  `json:"seeks"`
	SeekSeconds      float64 `json:"seek_seconds"`
	RotationSeconds  float64 `json:"rotation_seconds"`
	TransferSeconds  float64 `json:"transfer_seconds"`
	CacheHits        uint64  `json:"cache_hits"`
	ReadModifyWrites uint64  `json:"read_modify_writes"`
	Retries          uint64  `json:"read_retries"`
	Reallocated      int     `json:"reallocated_sectors"`
	Pending          int     `json:"pending_sectors"`
	LoadCycles       uint64  `json:"load_cycles"`
	SpinUps          uint64  `json:"spin_ups"`
}

// Trace says what had to be assumed or changed to replay a trace. The counts are for one whole pass.
type Trace struct {
	Format          string `json:"format"`
	Devices         int    `json:"devices"`
	Wrapped         uint64 `json:"wrapped"`                     // requests moved to fit the drive
	BackwardTimes   uint64 `json:"backward_times"`              // records earlier than the one before
	Unaligned       uint64 `json:"unaligned"`                   // requests widened to whole sectors
	Empty           uint64 `json:"empty"`                       // records of no bytes, which are skipped
	GuessedTimeUnit string `json:"guessed_time_unit,omitempty"` // "ns" or "ms"
	Events          string `json:"events,omitempty"`            // which of blktrace's events were taken
	Untimed         bool   `json:"untimed,omitempty"`           // times were asked for, and the trace has none
}
