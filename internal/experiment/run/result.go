package run

import (
	"slices"

	"github.com/HdrHistogram/hdrhistogram-go"

	"github.com/ssdsim/ssdsim/ftl"
	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/internal/input/trace"
	"github.com/ssdsim/ssdsim/media"
)

// Schema is the version of every JSON result.
const Schema = 1

// Result is what one run measured. Its JSON keys are a promise to users.
type Result struct {
	Schema       int     `json:"schema"`
	Drive        string  `json:"drive"`
	Seed         uint64  `json:"seed"`
	Workload     string  `json:"workload"`
	Precondition string  `json:"precondition"`
	Seconds      float64 `json:"seconds"`
	IOPS         float64 `json:"iops"`
	MBPerSecond  float64 `json:"mb_per_s"`
	Joules       float64 `json:"energy_j"`
	Host         Host    `json:"host"`
	Latency      struct {
		Read  Latency `json:"read"`
		Write Latency `json:"write"`
		Flush Latency `json:"flush"`
	} `json:"latency_us"`
	Flash  *Flash        `json:"flash,omitempty"`
	Disk   *Disk         `json:"disk,omitempty"`
	Verify *Verification `json:"verify,omitempty"`
	Trace  *trace.Notes  `json:"trace,omitempty"`
	Detail *Detail       `json:"-"` // only if the job asked

	Warnings []string `json:"warnings,omitempty"` // about a job file
}

// Host counts requests as the workload gave them.
type Host struct {
	Reads        uint64 `json:"reads"`
	Writes       uint64 `json:"writes"`
	Flushes      uint64 `json:"flushes"`
	Trims        uint64 `json:"trims"`
	DroppedTrims uint64 `json:"dropped_trims"`
	BytesRead    uint64 `json:"bytes_read"`
	BytesWritten uint64 `json:"bytes_written"`
	Errors       uint64 `json:"errors"`
	FirstError   string `json:"first_error,omitempty"`
}

// Latency is a distribution in microseconds.
type Latency struct {
	Mean float64 `json:"mean"`
	P50  float64 `json:"p50"`
	P99  float64 `json:"p99"`
	P999 float64 `json:"p999"`
	Max  float64 `json:"max"`
}

// Verification is the outcome of checking every read.
type Verification struct {
	Sectors    uint64 `json:"sectors"`
	Mismatches uint64 `json:"mismatches"`
	First      string `json:"first_mismatch,omitempty"`
}

// Flash is what the workload cost an SSD. Programs are in pages.
type Flash struct {
	Programs           uint64  `json:"programs"`
	HostPrograms       uint64  `json:"host_programs"`
	GCPrograms         uint64  `json:"gc_programs"`
	LevelingPrograms   uint64  `json:"leveling_programs"`
	MetadataPrograms   uint64  `json:"metadata_programs"`
	PaddingPrograms    uint64  `json:"padding_programs"`
	Reads              uint64  `json:"reads"`
	Erases             uint64  `json:"erases"`
	WriteAmplification float64 `json:"write_amplification"`
	EffectiveSpare     float64 `json:"effective_spare"`
	PageSize           int     `json:"page_size"`
	PagesPerBlock      int     `json:"pages_per_block"`
	Blocks             int     `json:"blocks"`
	ReserveBlocks      int     `json:"reserve_blocks"`
	MetadataBlocks     int     `json:"metadata_blocks"`
	MeanFreeBlocks     float64 `json:"mean_free_blocks"`
	BadBlocks          int     `json:"bad_blocks"`
	SpareBlocks        int     `json:"spare_blocks"`
	ReadOnly           bool    `json:"read_only"`
	CorrectedBits      uint64  `json:"corrected_bits"`
	ScrubbedBlocks     uint64  `json:"scrubbed_blocks"`
	ReadRetries        uint64  `json:"read_retries"`
	Uncorrectable      uint64  `json:"uncorrectable_sectors"`
	RatedCycles        int     `json:"rated_cycles"`
	EraseCount         Spread  `json:"erase_count"`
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

func diskOf(d *drive.Drive) *Disk {
	c := &d.Disk.Counters
	r := &Disk{
		Seeks: c.Seeks, SeekSeconds: c.SeekTime.Seconds(), RotationSeconds: c.RotationTime.Seconds(), TransferSeconds: c.TransferTime.Seconds(),
		CacheHits: c.CacheHits, ReadModifyWrites: c.ReadModifyWrites, Retries: c.Retries, LoadCycles: c.LoadCycles, SpinUps: c.SpinUps,
	}
	r.Reallocated, r.Pending = d.Disk.Defects()
	return r
}

// Spread is the range and the mean of the erase counts.
type Spread struct {
	Min  uint32  `json:"min"`
	Mean float64 `json:"mean"`
	Max  uint32  `json:"max"`
}

// SpreadOf summarises erase counts.
func SpreadOf(counts []uint32) Spread {
	var sum uint64
	for _, n := range counts {
		sum += uint64(n)
	}
	return Spread{Min: slices.Min(counts), Mean: float64(sum) / float64(len(counts)), Max: slices.Max(counts)}
}

// Failed reports whether a request failed or a read returned wrong data.
func (r *Result) Failed() bool {
	return r.Host.Errors > 0 || r.Verify != nil && r.Verify.Mismatches > 0
}

// FlashOf reports on an SSD whose counters cover so many bytes of host writes.
func FlashOf(d *drive.Drive, hostBytes uint64) *Flash {
	c, s, g := &d.Flash.Counters, d.Flash.FTL.Status(), d.Flash.Geometry()
	f := &Flash{
		Programs: c.Programs(), HostPrograms: c.HostPrograms, GCPrograms: c.GCPrograms + c.ScrubPrograms, ScrubbedBlocks: c.Scrubs, LevelingPrograms: c.LevelingPrograms,
		MetadataPrograms: c.MetadataPrograms, PaddingPrograms: c.PaddingPrograms, Reads: c.Reads, Erases: c.Erases,
		PageSize: g.PageSize, PagesPerBlock: g.PagesPerBlock,
		Blocks: s.Blocks, ReserveBlocks: s.ReserveBlocks, MetadataBlocks: s.MetadataBlocks,
		BadBlocks: s.FactoryBad + s.GrownBad, SpareBlocks: s.Spares, ReadOnly: d.Flash.FTL.ReadOnly() != nil,
		CorrectedBits: c.CorrectedBits, ReadRetries: c.Retries, Uncorrectable: c.Uncorrectable,
		RatedCycles: d.Profile.NAND.RatedCycles, EraseCount: SpreadOf(d.Flash.EraseCounts()),
	}
	freePages := float64(s.FreePages)
	if c.HostPrograms > 0 {
		freePages = float64(c.FreePageSum) / float64(c.HostPrograms)
	}
	f.MeanFreeBlocks = freePages / float64(g.PagesPerBlock)
	f.EffectiveSpare = effectiveSpare(d.Profile, f, freePages)
	if hostBytes > 0 {
		f.WriteAmplification = float64(f.Programs) * float64(g.PageSize) / float64(hostBytes)
	}
	return f
}

// effectiveSpare is the room for stale data while collection runs, over the user's space.
func effectiveSpare(p *profile.Profile, f *Flash, meanFreePages float64) float64 {
	pagesPerBlock := float64(f.PagesPerBlock)
	dataPages := float64(f.Blocks-f.ReserveBlocks-f.MetadataBlocks)*pagesPerBlock - meanFreePages

	// Collection overshoots its target by less than the block that a victim gives back. More free space than
	// that has not been needed yet, and will hold data by the time that collection runs.
	_, steadyBlocks := ftl.Room(p.NAND.Geometry, p.FTL)
	if dataPages < (steadyBlocks-1)*pagesPerBlock {
		dataPages = steadyBlocks * pagesPerBlock
	}
	userPages := float64(p.Bytes()) / float64(f.PageSize)
	return dataPages/userPages - 1
}

// latencies collects times to three significant digits, and their exact mean and maximum.
type latencies struct {
	histogram *hdrhistogram.Histogram
	sum       float64
	max       media.Time
}

const longestLatency = 1 << 55 // about a year

func (l *latencies) record(t media.Time) {
	if l.histogram == nil {
		l.histogram = hdrhistogram.New(1, longestLatency, 3)
	}
	_ = l.histogram.RecordValue(min(int64(t), longestLatency)) // fails only outside the range
	l.sum, l.max = l.sum+float64(t), max(l.max, t)
}

func (l *latencies) summary() Latency {
	if l.histogram == nil {
		return Latency{}
	}
	at := func(percentile float64) float64 {
		return float64(min(l.histogram.ValueAtPercentile(percentile), int64(l.max))) / 1e3
	}
	return Latency{
		Mean: l.sum / float64(l.histogram.TotalCount()) / 1e3,
		P50:  at(50), P99: at(99), P999: at(99.9), Max: float64(l.max) / 1e3,
	}
}
